#pragma once

#include "lp/candidates.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// One run of the interior-point loop, after a try by the first-order engine where factors are
/// expensive.
struct Attempt {
  Goal goal = Goal::optimum;
  /// Do without presolve, and scale down the columns whose costs are far above the rest.
  bool is_cautious = false;
};

/// Runs on `program`, which stands for that of the findings, and submits what it finds to them.
void run_attempt(const Attempt& attempt, const LinearProgram& program, Findings& findings,
                 SolveContext& context);

}  // namespace krylp
