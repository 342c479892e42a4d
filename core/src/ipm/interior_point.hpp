#pragma once

#include "ipm/conic_newton.hpp"

namespace krylp {

/// The stopping test of an engine. It measures each iterate on the user's own problem and keeps the
/// best, and only it can say that a solve has succeeded.
class Referee {
 public:
  struct Verdict {
    Quality quality;
    bool finished = false;
    /// False if the quality is only for show, so that watching a solve does not change its course.
    bool counts = true;
  };

  virtual ~Referee() = default;
  /// Comes first. During each review, `solver` holds the last Newton system.
  virtual void attend(ConicNewton& /*solver*/) {}
  virtual Verdict review(const Iterate& point, const Residuals& residuals) = 0;
};

/// The infeasible predictor-corrector method, for linear programs and recovery alike. Returns true
/// when the referee finishes it and false when progress stalls. Throws Stopped at a limit.
bool run_interior_point(const StandardForm& form, NewtonSolver& solver, Referee& referee,
                        SolveContext& context);

}  // namespace krylp
