#pragma once

#include "lifted/lifted_form.hpp"
#include "newton/newton_solver.hpp"
#include "problem/incumbent.hpp"

namespace krylp {

/// Runs the interior-point method on the incumbent's problem until that is finished or progress
/// stalls. It goes on past the tolerance until a sparse point is certified.
void follow_central_path(Incumbent& incumbent, const LiftedForm& lifted, NewtonSolver& solver,
                         SolveContext& context);

}  // namespace krylp
