#pragma once

#include "problem/scaled_problem.hpp"

namespace krylp {

/// The λ that 100% stands for, in the user's units. `b` is the user's.
[[nodiscard]] double largest_lambda(const ScaledProblem& scaled, ConstView b,
                                    SolveContext& context);

}  // namespace krylp
