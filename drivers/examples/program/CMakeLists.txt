cmake_minimum_required(VERSION 3.22)
project(production_plan LANGUAGES CXX)

if(NOT TARGET krylp::krylp)
  find_package(krylp REQUIRED)
endif()
add_executable(production_plan production_plan.cpp)
target_link_libraries(production_plan PRIVATE krylp::krylp)
