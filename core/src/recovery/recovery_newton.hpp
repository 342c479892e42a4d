#pragma once

#include "newton/newton_solver.hpp"
#include "recovery/incumbent.hpp"

namespace krylp {

/// Runs the interior-point method on the incumbent's problem, which has no sigma, until that is
/// finished or progress stalls. It goes on past the tolerance until a sparse point is certified.
void follow_central_path(Incumbent& incumbent, NewtonSolver& solver, SolveContext& context);

}  // namespace krylp
