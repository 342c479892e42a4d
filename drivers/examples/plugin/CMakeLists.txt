cmake_minimum_required(VERSION 3.22)
project(blur LANGUAGES CXX)

if(NOT TARGET krylp::krylp)
  find_package(krylp REQUIRED)
endif()
add_library(blur MODULE blur.cpp)
target_link_libraries(blur PRIVATE krylp::krylp)

find_package(Threads REQUIRED)
add_library(projector MODULE projector.cpp)
target_link_libraries(projector PRIVATE krylp::krylp Threads::Threads)
