#pragma once

#include "problem/incumbent.hpp"
#include "problem/scaled_problem.hpp"

namespace krylp {

/// The incumbent's best points in the user's terms, with their status and notes. It measures the
/// very vectors that are returned, whatever recurrences produced them and whatever the user's units
/// did to them. `otherwise` is the status if they prove nothing.
[[nodiscard]] Recovery judged(const Incumbent& incumbent, const ScaledProblem& scaled, Posed& posed,
                              Status otherwise, SolveContext& context);

}  // namespace krylp
