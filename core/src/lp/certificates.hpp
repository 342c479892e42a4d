// Every claim about a linear program is decided here, from vectors and the model alone.
// All programs in lp/ are minimised.
#pragma once

#include <krylp/linear_program.hpp>

#include "support/vectors.hpp"

namespace krylp {

/// Moves solution.x inside the column bounds, then fills in the activities, reduced costs and
/// quality from x and the duals.
void measure(const LinearProgram& program, LpSolution& solution);

/// `y`, cleaned and normalised, if it proves that no x is feasible.
[[nodiscard]] std::optional<Vector> checked_dual_ray(const LinearProgram& program, ConstView y);
/// `d`, cleaned and normalised, if the objective falls along it and no bound is ever met.
[[nodiscard]] std::optional<Vector> checked_primal_ray(const LinearProgram& program, ConstView d);

}  // namespace krylp
