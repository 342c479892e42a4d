// Every choice that `auto` makes. Choices rest on flop counts and never on the clock, so a solve
// takes the same path each time.
#pragma once

#include "newton/newton_solver.hpp"

namespace krylp {

/// The solver that the options name, or the one that suits the operator.
/// `support` is the expected number of columns of large θ, where that is known.
[[nodiscard]] NewtonSolverPtr choose_newton_solver(const LinearOperator& a,
                                                   std::optional<std::size_t> support,
                                                   SolveContext& context);

/// How many products an ℓ1 problem may spend on a first-order start. 0 means none.
[[nodiscard]] std::size_t first_order_budget(const LinearOperator& a, const SolveContext& context);

/// How many products one attempt to finish on the support may spend, between Newton steps.
[[nodiscard]] std::size_t support_budget(const LinearOperator& a, const SolveContext& context);

}  // namespace krylp
