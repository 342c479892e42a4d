#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Least squares on the support of `x`, by products alone. With `may_grow`, groups join it as they
/// are needed. Gives nothing unless the residual comes down to `target` within `budget` products.
/// Coefficients at the level of their own error are dropped.
[[nodiscard]] std::optional<Vector> fitted_on_support(const Problem& problem, Vector x,
                                                      bool may_grow, double target,
                                                      std::size_t budget, SolveContext& context);

}  // namespace krylp
