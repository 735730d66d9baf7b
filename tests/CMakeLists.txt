find_package(GTest REQUIRED)

add_library(hdmr_adp_test_support STATIC)
hdmr_adp_add_folder(hdmr_adp_test_support tests/support)
target_include_directories(hdmr_adp_test_support PUBLIC .)
target_link_libraries(hdmr_adp_test_support PUBLIC hdmr_adp_lib hdmr_adp_internal GTest::gtest
                      GTest::gmock)
target_compile_definitions(hdmr_adp_test_support PUBLIC HDMR_ADP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# The tests spend their time in the library, so optimising them would only slow the build.
target_compile_options(hdmr_adp_test_support PUBLIC -O0)

set(loopback_mpi OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1
    OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_mpi_yield_when_idle=1
    OMPI_MCA_plm_rsh_agent=false)

foreach(folder IN LISTS library_folders)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
    add_executable(test_${folder})
    hdmr_adp_add_folder(test_${folder} tests/${folder})
    target_link_libraries(test_${folder} PRIVATE hdmr_adp_test_support)
    add_test(NAME ${folder} COMMAND test_${folder})
    # Suites named *OnRanks hold at any rank count.
    if(folder MATCHES "^(parallel|expansion|minimize|policy|solve|api)$")
      add_test(NAME ${folder}_on_3_ranks COMMAND ${MPIEXEC_EXECUTABLE} --oversubscribe -n 3
               $<TARGET_FILE:test_${folder}> --gtest_filter=*OnRanks*)
      set_tests_properties(${folder}_on_3_ranks PROPERTIES ENVIRONMENT "${loopback_mpi}")
    endif()
  endif()
endforeach()

add_test(NAME installed_copy COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/packaging/installed_test.sh)
set_property(TEST installed_copy PROPERTY ENVIRONMENT HDMR_ADP_BUILD_DIR=${PROJECT_BINARY_DIR}
             CXX=${CMAKE_CXX_COMPILER} "CXXFLAGS=${CMAKE_CXX_FLAGS}")
