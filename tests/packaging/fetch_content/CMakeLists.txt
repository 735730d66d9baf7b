# A user's project that pulls the library in from a git URL.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(hdmr_adp GIT_REPOSITORY ${URL} GIT_TAG ${COMMIT})
FetchContent_MakeAvailable(hdmr_adp)

file(GLOB sources ${hdmr_adp_SOURCE_DIR}/examples/library/*.cpp)
add_executable(consumer ${sources})
target_link_libraries(consumer PRIVATE hdmr_adp::hdmr_adp)
