add_subdirectory(support)

krylp_add_layer(krylp_core)
target_link_libraries(krylp_core
  PUBLIC krylp_support
  PRIVATE krylp_deps::blas krylp_deps::cholmod krylp_deps::scotch krylp_deps::scotch_errors
          krylp_deps::highway)
