#pragma once

#include "lp/findings.hpp"
#include "lp/standardised.hpp"
#include "presolve/presolve.hpp"

namespace krylp {

enum class Goal {
  optimum,
  feasible_point,        ///< Or a dual ray, from the program without its objective.
  least_violation,       ///< The same as a least-squares problem, whose residual is a dual ray.
  slight_infeasibility,  ///< A dual ray, where points are feasible only within the tolerance.
  primal_ray,            ///< From the directions that no bound stops.
};

/// One run of the interior-point loop, after a try by the first-order engine where factors are
/// dear.
struct Attempt {
  Goal goal = Goal::optimum;
  /// Solve Newton systems in twice the precision, with next to no regularisation, where that is
  /// possible.
  bool is_precise = false;
  Frame frame{};
  const Presolved* presolved = nullptr;  ///< Stands for the program, if it is not null.
};

/// Offers what the run finds, and returns whether that settles the program.
bool run_attempt(const Attempt& attempt, Findings& findings, SolveContext& context);

}  // namespace krylp
