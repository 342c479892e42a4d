// Every claim about a linear program is decided here, from vectors and the model alone.
// All programs in lp/ are minimised.
#pragma once

#include <krylp/linear_program.hpp>

#include "support/vectors.hpp"

namespace krylp {

/// Moves solution.x inside the column bounds, then fills in the activities, reduced costs and
/// quality from x and the duals.
void measure(const LinearProgram& program, LpSolution& solution);

/// When to purify a candidate that is no ray as it stands. That may take thousands of products.
enum class Effort { none, if_promising, always };

/// A ray near `y`, with a largest entry of 1, that proves that no x is feasible.
[[nodiscard]] std::optional<Vector> checked_dual_ray(const LinearProgram& program, Vector y,
                                                     Effort effort);

/// The same near `d`, along which the objective falls and no bound is ever met.
[[nodiscard]] std::optional<Vector> checked_primal_ray(const LinearProgram& program, Vector d,
                                                       Effort effort);

}  // namespace krylp
