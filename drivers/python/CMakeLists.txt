find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB module_sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${module_sources})
krylp_configure(_core)
target_compile_definitions(_core PRIVATE KRYLP_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE krylp_common)

if(SKBUILD)
  # In the wheel the module, the library and the program lie side by side.
  foreach(target _core krylp krylp_program)
    krylp_search_libraries(${target} .)
  endforeach()
  set_target_properties(krylp PROPERTIES VERSION ${PROJECT_VERSION_MAJOR})
  install(TARGETS _core krylp krylp_program LIBRARY DESTINATION krylp NAMELINK_SKIP RUNTIME DESTINATION krylp)
else()
  # The package, ready to import from python/ in the build folder.
  set(package ${PROJECT_BINARY_DIR}/python/krylp)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/krylp krylp/*.py krylp/*.pyi krylp/py.typed)
  file(MAKE_DIRECTORY ${package})
  foreach(script IN LISTS scripts)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/krylp/${script} ${package}/${script} SYMBOLIC)
  endforeach()
endif()
