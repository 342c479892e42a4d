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

# For a target of many sources, most of whose time would go to the same headers.
function(krylp_precompile target)
  if(KRYLP_PRECOMPILE)
    target_precompile_headers(${target} PRIVATE
      <algorithm> <chrono> <cmath> <complex> <functional> <map> <memory> <numeric> <optional> <span>
      <string> <variant> <vector> ${ARGN})
  endif()
endfunction()

# One layer of the library. Others see its include/ folder, and never its src/.
function(krylp_add_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/src/mpi/[^/]*$")
  add_library(${name} OBJECT ${sources})
  krylp_configure(${name})
  krylp_precompile(${name})
  target_include_directories(${name} PUBLIC include PRIVATE src)
endfunction()

# Makes a target look for libraries in these folders, relative to itself, and then where it was
# linked. That keeps the OpenMP build of OpenBLAS, whichever one the system prefers.
function(krylp_search_libraries target)
  list(TRANSFORM ARGN PREPEND "$ORIGIN/")
  set_target_properties(${target} PROPERTIES
    INSTALL_RPATH "${ARGN}" INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
endfunction()
