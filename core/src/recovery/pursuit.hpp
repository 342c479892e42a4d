#pragma once

#include "recovery/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Works on a problem without sigma until the incumbent is finished or progress stops: a
/// first-order start where the policy allows one, then the interior-point method.
void pursue(Incumbent& incumbent, ConstView start, SolveContext& context);

/// The same with sigma above 0, through a few problems with lambda.
void pursue_within_sigma(Incumbent& incumbent, ConstView start, SolveContext& context);

}  // namespace krylp
