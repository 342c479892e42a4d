find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS unit_test_framework)

file(GLOB test_sources CONFIGURE_DEPENDS *.cpp core/*.cpp */*_test.cpp)
list(REMOVE_DUPLICATES test_sources)
add_executable(krylp_tests ${test_sources} drivers/fuzz/parsers.cpp)
krylp_configure(krylp_tests)
krylp_unite_folders(krylp_tests)
target_include_directories(krylp_tests PRIVATE . ../core/src ../operators/src)
target_compile_options(krylp_tests PRIVATE -O0)
target_compile_definitions(krylp_tests PRIVATE SHARED_DATA="${PROJECT_SOURCE_DIR}/../shared")
target_link_libraries(krylp_tests PRIVATE krylp_drivers krylp_deps::blas krylp_deps::highway krylp_deps::fftw ${CMAKE_DL_LIBS}
   Boost::unit_test_framework)

foreach(suite factors krylov linear_programs quadratic_programs verdicts hosting operators recovery analysis splitting dictionaries parsers)
  add_test(NAME ${suite} COMMAND krylp_tests --run_test=${suite} --report_level=short)
endforeach()

# These read ../shared, and are reported as skipped without it.
foreach(suite reference_transforms reference_problems)
  add_test(NAME ${suite} COMMAND krylp_tests --run_test=${suite} --log_level=test_suite)
  set_tests_properties(${suite} PROPERTIES SKIP_REGULAR_EXPRESSION "no reference data")
endforeach()

foreach(example audio_inpainting spike_deconvolution fourier_image production_plan)
  add_test(NAME example_${example} COMMAND ${example})
endforeach()
set_tests_properties(reference_problems example_audio_inpainting example_fourier_image
                     PROPERTIES LABELS slow)

# Plug-ins with one fault each, for the command-line tests.
foreach(fault faulty phases wrong_version no_symbol)
  add_library(${fault} MODULE drivers/plugins/${fault}.cpp)
  krylp_configure(${fault})
  target_link_libraries(${fault} PRIVATE krylp::krylp)
endforeach()

# What users built for release 1.0: against its headers, and the program against today's too.
add_library(released_plugin MODULE released/plugin.cpp)
add_executable(released_program released/program.cpp)
add_executable(released_program_recompiled released/program.cpp)
foreach(target released_plugin released_program released_program_recompiled)
  krylp_configure(${target})
  target_link_libraries(${target} PRIVATE krylp::krylp)
  if(NOT target MATCHES recompiled)
    target_include_directories(${target} BEFORE PRIVATE released/include)
  endif()
endforeach()

if(TARGET krylp_mpi)
  add_executable(distributed_check operators/distributed_check.cpp)
  krylp_configure(distributed_check)
  target_link_libraries(distributed_check PRIVATE krylp::mpi)
endif()

if(KRYLP_FUZZ)
  add_library(fuzz_driver OBJECT drivers/fuzz/main.cpp drivers/fuzz/parsers.cpp)
  krylp_configure(fuzz_driver)
  target_link_libraries(fuzz_driver PUBLIC krylp_drivers)
  add_custom_target(fuzzers)
  foreach(parser table npy image wav jpeg tiff sound npz mat matrix mps lp spec)
    add_executable(fuzz_${parser})
    target_link_libraries(fuzz_${parser} PRIVATE fuzz_driver -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz_${parser})
  endforeach()
endif()
