#pragma once

#include "recovery/posed.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Minimises the penalty of D x, in any of the three forms. The summary's counts are left to the
/// caller.
[[nodiscard]] Recovery solve_analysis(const Posed& posed, ConstView b,
                                      const RecoveryOptions& options, SolveContext& context);

}  // namespace krylp
