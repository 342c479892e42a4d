// The least residual that any x leaves: a ray, if that is more than is allowed.
#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Submits the part of b that is orthogonal to every column, by up to `budget` products. Returns
/// whether that was found, or b was explained as closely as is asked.
bool submit_unexplained_part(Incumbent& incumbent, std::size_t budget, SolveContext& context);

/// The same by whatever it takes, within the bounds and under any infinite weights.
void settle_feasibility(Incumbent& incumbent, SolveContext& context);

}  // namespace krylp
