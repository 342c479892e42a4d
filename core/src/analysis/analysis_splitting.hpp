#pragma once

#include "problem/incumbent.hpp"
#include "splitting/halpern.hpp"

namespace krylp {

/// Runs the first-order engine until the incumbent is certified, or the engine stalls or expects to
/// need more products than the limits allow. It starts from the incumbent's point if that is good.
void split_analysis(Incumbent& incumbent, SplittingLimits limits, SolveContext& context);

/// Whether A is of a kind on which that is quicker than the quasi-Newton method.
[[nodiscard]] bool favours_splitting(const Problem& problem);

}  // namespace krylp
