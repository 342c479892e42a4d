#pragma once

#include "problem/scaled_problem.hpp"

namespace krylp {

/// A guess at an answer. x is scaled. The units of y and p change with λ, so they are the posed
/// ones. Each may be empty.
struct Start {
  Vector x, y, p;
};

struct LargestLambda {
  double lambda;  ///< In the user's units.
  Start answer;   ///< At that λ, where it is known.
};

/// The λ that 100% stands for: the least at which the penalty is zero, or as near it as the bounds
/// allow. Under plain differences it is the largest correlation. It changes the λ of `scaled`.
[[nodiscard]] LargestLambda largest_lambda(ScaledProblem& scaled, bool has_plain_differences,
                                           SolveContext& context);

}  // namespace krylp
