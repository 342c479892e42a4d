find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)

# Finds a library that ships no usable CMake package, as the target krylp_deps::NAME.
function(krylp_find name header library)
  find_path(KRYLP_${name}_INCLUDE ${header} PATH_SUFFIXES ${ARGN} REQUIRED)
  find_library(KRYLP_${name}_LIBRARY ${library} PATH_SUFFIXES ${ARGN} REQUIRED)
  add_library(krylp_deps::${name} UNKNOWN IMPORTED)
  set_target_properties(krylp_deps::${name} PROPERTIES
    IMPORTED_LOCATION ${KRYLP_${name}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${KRYLP_${name}_INCLUDE})
endfunction()

# OpenBLAS's OpenMP build comes first: its other build has a thread pool that fights OpenMP's.
krylp_find(blas cblas.h openblas openblas-openmp openblas)
krylp_find(cholmod cholmod.h cholmod suitesparse)
krylp_find(fftw fftw3.h fftw3)
krylp_find(fftw_omp fftw3.h fftw3_omp)
krylp_find(highway hwy/highway.h hwy)

if(KRYLP_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()
