#pragma once

#include "ipm/conic_newton.hpp"

namespace krylp {

/// A Newton direction, and what its inexact solves leave of the two equations after a full step.
struct Direction : Iterate {
  explicit Direction(const StandardForm& form)
      : Iterate(form), primal_error(y.size()), dual_error(x.size()) {}

  Vector primal_error, dual_error;
  bool is_accurate = true;
};

/// Reduces the Newton equations of a standard form to the 2 × 2 system that a NewtonSolver takes,
/// and expands its answer to a full direction.
class NewtonSystem {
 public:
  NewtonSystem(const StandardForm& form, ConicNewton& solver);

  /// Both arguments must stay unchanged while directions are computed.
  void linearise(const Iterate& point, const Residuals& residuals);

  /// Sets `direction` to the one that removes all infeasibility, and moves each pair's product by
  /// `target`. Given a `base`, it is that with a correction, which moves the products by `target`
  /// more, and makes up the base's errors.
  void solve(ConstView target, const Direction* base, const NewtonAccuracy& accuracy,
             Direction& direction);

 private:
  const StandardForm& form_;
  ConicNewton& solver_;
  const Iterate* point_ = nullptr;
  const Residuals* residuals_ = nullptr;
  Vector theta_, delta_, g_;
  NewtonStep step_;
};

}  // namespace krylp
