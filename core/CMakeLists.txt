krylp_add_layer(krylp_core)
target_link_libraries(krylp_core
  PUBLIC fmt::fmt OpenMP::OpenMP_CXX krylp_deps::blas
  PRIVATE Eigen3::Eigen Threads::Threads krylp_deps::cholmod)
