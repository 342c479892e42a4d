#pragma once

#include "newton/policy.hpp"
#include "problem/incumbent.hpp"

namespace krylp {

/// Runs the first-order engine on the incumbent's problem, in any of its three forms, until that is
/// finished, or the engine stalls or gives way. It starts from the incumbent's point if that is
/// good.
void split_synthesis(Incumbent& incumbent, const SplittingAllowance& allowance,
                     SolveContext& context);

}  // namespace krylp
