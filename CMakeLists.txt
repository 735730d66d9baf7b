cmake_minimum_required(VERSION 3.20)

file(STRINGS include/hdmr_adp/core/version.hpp version REGEX kVersion)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(hdmr_adp VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "Approximate dynamic programming with high-dimensional model representations")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
if(top_level)
  find_package(GTest QUIET)
endif()
if(top_level AND TARGET GTest::gmock)
  set(can_test ON)
endif()
option(HDMR_ADP_TESTS "Build the tests; by default, if GoogleTest is there" ${can_test})
option(HDMR_ADP_BENCHMARKS "Build the benchmark programs" OFF)
option(HDMR_ADP_UNITY "Compile each folder as one unit: faster from scratch, slower to edit" ON)
option(HDMR_ADP_WERROR "Treat compiler warnings as errors" OFF)
if(top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/folders.cmake)

# In dependency order: each folder uses only those before it.
set(library_folders core parallel expansion minimize model tabular rddl models policy solve io api)

add_library(hdmr_adp_lib SHARED)
add_library(hdmr_adp::hdmr_adp ALIAS hdmr_adp_lib)
set_target_properties(hdmr_adp_lib PROPERTIES OUTPUT_NAME hdmr_adp EXPORT_NAME hdmr_adp
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_features(hdmr_adp_lib PUBLIC cxx_std_20)
target_include_directories(hdmr_adp_lib PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(hdmr_adp_lib PRIVATE hdmr_adp_internal INTERFACE MPI::MPI_CXX)
foreach(folder IN LISTS library_folders)
  hdmr_adp_add_folder(hdmr_adp_lib src/${folder})
endforeach()

add_executable(hdmr_adp)
hdmr_adp_add_folder(hdmr_adp src/cli)
target_link_libraries(hdmr_adp PRIVATE hdmr_adp_lib hdmr_adp_internal Boost::program_options)

include(cmake/install.cmake)
if(top_level)
  include(cmake/debian_package.cmake)
endif()

if(HDMR_ADP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(HDMR_ADP_BENCHMARKS)
  file(GLOB benchmark_sources CONFIGURE_DEPENDS benchmarks/*.cpp)
  foreach(source IN LISTS benchmark_sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(benchmark_${name} ${source})
    target_include_directories(benchmark_${name} PRIVATE tests)
    target_link_libraries(benchmark_${name} PRIVATE hdmr_adp_lib hdmr_adp_internal)
  endforeach()
endif()
