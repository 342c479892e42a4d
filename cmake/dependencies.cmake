find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)

# Finds a library that ships no usable CMake package, as the target krylp_deps::NAME.
function(krylp_find name header library)
  find_path(KRYLP_${name}_INCLUDE ${header} PATH_SUFFIXES ${ARGN} REQUIRED)
  find_library(KRYLP_${name}_LIBRARY NAMES ${library} PATH_SUFFIXES ${ARGN} REQUIRED)
  add_library(krylp_deps::${name} UNKNOWN IMPORTED)
  set_target_properties(krylp_deps::${name} PROPERTIES
    IMPORTED_LOCATION ${KRYLP_${name}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${KRYLP_${name}_INCLUDE})
endfunction()

# OpenBLAS's OpenMP build comes first: only it takes its number of threads from the calling thread.
krylp_find(blas cblas.h openblas openblas-openmp openblas)
krylp_find(cholmod cholmod.h cholmod suitesparse)
krylp_find(scotch scotch.h scotch scotch)
krylp_find(scotch_errors scotch.h scotcherr scotch)
krylp_find(highway hwy/highway.h hwy)

# FFTW is linked in privately, so that a host's planner, threads and wisdom stay its own.
krylp_find(fftw fftw3.h libfftw3.a)
krylp_find(fftw_threads fftw3.h libfftw3_threads.a)
file(STRINGS ${KRYLP_fftw_INCLUDE}/fftw3.h fftw_takes_threads REGEX "threads_set_callback")
if(NOT fftw_takes_threads)
  message(FATAL_ERROR "krylp needs FFTW 3.3.9 or later, as Debian 12 and Ubuntu 24.04 have; ${KRYLP_fftw_INCLUDE}/fftw3.h is older")
endif()
set_property(TARGET krylp_deps::fftw_threads PROPERTY INTERFACE_LINK_LIBRARIES krylp_deps::fftw)
set_property(TARGET krylp_deps::fftw PROPERTY
  INTERFACE_LINK_OPTIONS "LINKER:--exclude-libs=libfftw3.a:libfftw3_threads.a")

if(KRYLP_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()
