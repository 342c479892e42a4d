#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Whether the functions below apply: they know of norms and signs, but not of both in one group.
[[nodiscard]] inline bool has_support_finish(const Problem& problem) {
  const Penalty& penalty = *problem.penalty;
  return problem.analysis == nullptr && penalty.is_homogeneous() &&
         (penalty.is_scalar() || !penalty.has_bounds());
}

/// Tries to end basis pursuit from a guess at its support, by products alone: least squares on the
/// nonzeros of `x`, which may lose a few or grow, and then a dual point near `y` that confirms the
/// signs. Submits what it finds, and gives up after about `budget` products.
void finish_on_support(Incumbent& incumbent, Vector x, ConstView y, bool may_grow,
                       std::size_t budget, SolveContext& context);

/// For a problem with sigma: submits the exact answer on the support and signs of `guess`, if that
/// has few nonzeros and no groups.
void finish_within_sigma(Incumbent& incumbent, ConstView guess);

}  // namespace krylp
