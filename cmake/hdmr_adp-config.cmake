# Read by find_package(hdmr_adp). Defines the target hdmr_adp::hdmr_adp.
include(CMakeFindDependencyMacro)

if(NOT DEFINED MPI_CXX_SKIP_MPICXX)
  set(MPI_CXX_SKIP_MPICXX ON)
endif()
find_dependency(MPI COMPONENTS CXX)

include(${CMAKE_CURRENT_LIST_DIR}/hdmr_adp-targets.cmake)
