include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/krylp)

target_include_directories(krylp PUBLIC $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
install(DIRECTORY core/include/krylp operators/include/krylp atomizer/include/krylp TYPE INCLUDE
        PATTERN mpi.hpp EXCLUDE)
install(DIRECTORY docs/ TYPE DOC)

# The build tree gets the installed search path too. CMake would otherwise leave room for it with
# empty entries, which stand for the current folder.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
foreach(target krylp krylp_mpi krylp_program)
  if(TARGET ${target})
    krylp_search_libraries(${target} . ../lib ${bin_to_lib})
  endif()
endforeach()

install(TARGETS krylp EXPORT krylp-targets)
install(EXPORT krylp-targets NAMESPACE krylp:: DESTINATION ${config_dir})
if(TARGET krylp_mpi)
  install(FILES operators/include/krylp/mpi.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/krylp)
  install(TARGETS krylp_mpi EXPORT krylp-mpi-targets)
  install(EXPORT krylp-mpi-targets NAMESPACE krylp:: DESTINATION ${config_dir})
endif()
if(TARGET krylp_program)
  install(TARGETS krylp_program)
endif()

write_basic_package_version_file(krylp-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/krylp-config.cmake ${PROJECT_BINARY_DIR}/krylp-config-version.cmake
        DESTINATION ${config_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The krylp developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libopenblas0-openmp)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, openmpi-bin, libopenmpi-dev")
include(CPack)
