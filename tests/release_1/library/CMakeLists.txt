cmake_minimum_required(VERSION 3.20)
project(ticket_pricing LANGUAGES CXX)

find_package(hdmr_adp REQUIRED)

add_executable(ticket_pricing ticket_pricing.cpp)
target_link_libraries(ticket_pricing PRIVATE hdmr_adp::hdmr_adp)
