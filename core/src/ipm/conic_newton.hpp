// A cone's curvature is a diagonal and a term of rank one, while a NewtonSolver takes diagonals.
// Under a norm, Θ is a diagonal plus θ v vᵀ, so A gains the column A v. Under the ball it is Θ⁻¹
// that gains such a term, which one more solve takes by Sherman and Morrison's formula.
#pragma once

#include "ipm/standard_form.hpp"
#include "newton/newton_solver.hpp"

namespace krylp {

/// Solves in the variables of a form, with a solver that was made for its `newton_matrix`. Without
/// cones the two are the same.
class ConicNewton {
 public:
  ConicNewton(const StandardForm& form, NewtonSolver& solver);

  /// For the start, where the cones have no curvature yet.
  void prepare_without_cones(ConstView theta, ConstView delta);
  /// `theta` is the inverse of all the other curvature, and the cones are linearised. `delta` must
  /// stay unchanged until the next call.
  void prepare(ConstView theta, ConstView delta);
  /// Prepares the last system again, so that the variables with `is_held` hardly move. Where that
  /// contradicts the rows, those of `yielding` give way.
  void hold(const std::function<bool(std::size_t)>& is_held, Piece yielding);

  /// As NewtonSolver::solve, but for the ball's term of rank one.
  bool solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy, NewtonStep& step);
  /// Adds that term to a step, for the cones' last `reduce`. Returns whether it is accurate.
  bool add_ball_term(const NewtonAccuracy& accuracy, NewtonStep& step);

 private:
  void add_norm(std::size_t k, View directions);

  const StandardForm& form_;
  NewtonSolver& solver_;
  Vector theta_, g_;
  ConstView delta_;
  Vector error_shape_;  ///< θ Θ⁻¹v for each norm: where the error of its column's equation goes.
  NewtonStep extended_, radial_;
  std::optional<bool> is_radial_accurate_;  ///< Nothing until `radial_` has been solved for.
};

}  // namespace krylp
