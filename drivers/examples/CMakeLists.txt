# Each example exits with 0 only if it recovered what it generated, so each is a test too.
foreach(example audio_inpainting spike_deconvolution fourier_image)
  add_executable(${example} ${example}.cpp)
  krylp_configure(${example})
  target_link_libraries(${example} PRIVATE krylp::krylp)
endforeach()

add_subdirectory(plugin)
add_subdirectory(program)
krylp_configure(blur)
krylp_configure(projector)
krylp_configure(production_plan)
