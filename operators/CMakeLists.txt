krylp_add_layer(krylp_operators)
target_link_libraries(krylp_operators
  PUBLIC krylp_core
  PRIVATE krylp_deps::fftw_threads krylp_deps::highway ${CMAKE_DL_LIBS})
