cmake_minimum_required(VERSION 3.20)
project(machine_repair LANGUAGES CXX)

find_package(hdmr_adp REQUIRED)

add_library(machine_repair MODULE machine_repair.cpp)
target_link_libraries(machine_repair PRIVATE hdmr_adp::hdmr_adp)
