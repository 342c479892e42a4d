#pragma once

#include "recovery/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Works on a problem without sigma until the incumbent is finished or progress stops: a
/// start that looks for a sparse answer, and then the two engines in the policy's order.
void pursue(Incumbent& incumbent, ConstView start, SolveContext& context);

/// The same with sigma above 0, through a few problems with lambda.
void pursue_within_sigma(Incumbent& incumbent, ConstView start, SolveContext& context);

}  // namespace krylp
