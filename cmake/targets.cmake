# Compiler settings for krylp's own targets. All are private: none reaches a user's code.
function(krylp_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fno-trapping-math -fno-semantic-interposition
    $<$<BOOL:${KRYLP_WERROR}>:-Werror>
    # A parent project without a build type would otherwise get an unoptimised solver.
    $<$<CONFIG:>:-O3 -DNDEBUG>)
endfunction()

# Most of a source's compile time goes to the headers that its neighbours read too, so each folder is
# one unit. Names in unnamed namespaces must therefore differ within a folder.
function(krylp_unite_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${KRYLP_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# One layer of the library. Others see its include/ folder, and never its src/.
function(krylp_add_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/src/mpi/[^/]*$")
  add_library(${name} OBJECT ${sources})
  krylp_configure(${name})
  krylp_unite_folders(${name})
  target_include_directories(${name} PUBLIC include PRIVATE src)
endfunction()

# Makes a target look for libraries in these folders, relative to itself, and then where it was
# linked. That keeps the OpenMP build of OpenBLAS, whichever one the system prefers.
function(krylp_search_libraries target)
  list(TRANSFORM ARGN PREPEND "$ORIGIN/")
  set_target_properties(${target} PROPERTIES
    INSTALL_RPATH "${ARGN}" INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
endfunction()
