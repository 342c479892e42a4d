# The three layers as one library.
add_library(krylp SHARED)
# Calls inside the library stay inside it, even where a program compiled with other flags has
# instantiated the same template. Its threads may outlive a dlclose, so it is never unloaded.
target_link_options(krylp PRIVATE LINKER:-Bsymbolic-functions LINKER:-z,nodelete)
add_library(krylp::krylp ALIAS krylp)
krylp_configure(krylp)
target_link_libraries(krylp PRIVATE krylp_support krylp_core krylp_operators krylp_atomizer krylp_deps::fftw_threads)
set_target_properties(krylp PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# What the drivers link: the library with the shared helpers.
add_library(krylp_internals INTERFACE)
target_link_libraries(krylp_internals INTERFACE krylp fmt::fmt OpenMP::OpenMP_CXX)

target_include_directories(krylp_internals INTERFACE ${PROJECT_SOURCE_DIR}/core/support/include)
foreach(layer core operators atomizer)
  target_include_directories(krylp PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/${layer}/include>)
endforeach()

if(KRYLP_MPI AND MPI_FOUND)
  add_library(krylp_mpi SHARED operators/src/mpi/distributed.cpp)
  add_library(krylp::mpi ALIAS krylp_mpi)
  krylp_configure(krylp_mpi)
  target_link_libraries(krylp_mpi PUBLIC krylp MPI::MPI_CXX PRIVATE krylp_internals)
  set_target_properties(krylp_mpi PROPERTIES
    EXPORT_NAME mpi VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()
