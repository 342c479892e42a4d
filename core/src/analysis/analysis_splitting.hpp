#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Runs the first-order engine until the incumbent is certified, or the engine stalls or expects to
/// need more than `allowance` products. It starts from the incumbent's point if that is good.
void split_analysis(Incumbent& incumbent, double allowance, SolveContext& context);

}  // namespace krylp
