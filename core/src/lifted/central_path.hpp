#pragma once

#include "newton/policy.hpp"
#include "problem/incumbent.hpp"

namespace krylp {

/// The incumbent's problem, which has no sigma, as the interior-point method takes it.
[[nodiscard]] StandardForm standard_form(const Problem& problem);

/// Runs the interior-point method on that form until the incumbent is
/// finished or progress stalls. It goes on past the tolerance until a sparse point is certified.
void follow_central_path(Incumbent& incumbent, const StandardForm& form, NewtonSolver& solver,
                         SolveContext& context);

}  // namespace krylp
