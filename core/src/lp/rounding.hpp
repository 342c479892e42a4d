#pragma once

#include <krylp/linear_program.hpp>

#include "support/vectors.hpp"

namespace krylp {

/// Where x is huge beside the objective, as with time stamps, rounding each entry to its nearest
/// double can cost more than the tolerance of the gap. This returns doubles close by whose errors
/// cancel better in the rows that have duals. The program must have stored entries.
[[nodiscard]] Vector better_rounded(const LinearProgram& program, const LpSolution& solution);

}  // namespace krylp
