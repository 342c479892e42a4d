# The helpers that every layer and driver may use. They are not installed.
krylp_add_layer(krylp_support)
target_include_directories(krylp_support PUBLIC ../include)
target_link_libraries(krylp_support
  PUBLIC fmt::fmt OpenMP::OpenMP_CXX krylp_deps::blas
  PRIVATE Eigen3::Eigen Threads::Threads)
