# find_package(krylp) gives krylp::krylp, and find_package(krylp COMPONENTS mpi) also krylp::mpi.
include("${CMAKE_CURRENT_LIST_DIR}/krylp-targets.cmake")

foreach(krylp_component IN LISTS krylp_FIND_COMPONENTS)
  if(krylp_component STREQUAL "mpi" AND EXISTS "${CMAKE_CURRENT_LIST_DIR}/krylp-mpi-targets.cmake")
    include(CMakeFindDependencyMacro)
    find_dependency(MPI COMPONENTS CXX)
    include("${CMAKE_CURRENT_LIST_DIR}/krylp-mpi-targets.cmake")
    set(krylp_mpi_FOUND TRUE)
  elseif(krylp_FIND_REQUIRED_${krylp_component})
    set(krylp_FOUND FALSE)
    set(krylp_NOT_FOUND_MESSAGE "this krylp was built without the component '${krylp_component}'")
  endif()
endforeach()
