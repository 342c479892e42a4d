#pragma once

#include "ipm/standard_form.hpp"
#include "newton/newton_solver.hpp"

namespace krylp {

/// Reduces the Newton equations of a standard form to the two blocks that a NewtonSolver takes,
/// one unknown for each column of A, and expands its answer to a full direction.
class NewtonSystem {
 public:
  NewtonSystem(const StandardForm& form, NewtonSolver& solver);

  /// Both arguments must stay unchanged while directions are computed.
  void linearise(const Iterate& point, const Residuals& residuals);

  /// The direction that removes all infeasibility and moves each pair's product by `target`.
  /// Returns whether the solver met the accuracy.
  bool solve(ConstView target, const NewtonAccuracy& accuracy, Iterate& direction);
  /// Sets `corrected` to `direction` plus one that moves the products by `target` as well, and
  /// makes up `left_over`, the primal residual that `direction` left.
  bool correct(const Iterate& direction, ConstView left_over, ConstView target,
               const NewtonAccuracy& accuracy, Iterate& corrected);

  /// The primal residual that the last direction leaves after a full step.
  [[nodiscard]] const Vector& left_over() const { return step_.residual; }

 private:
  bool solve_reduced(bool with_residuals, ConstView r, ConstView target,
                     const NewtonAccuracy& accuracy, Iterate& direction);
  void reduce(bool with_residuals, ConstView target);
  void merge_mirrored();
  void split_mirrored(View dx) const;
  void expand_dual(bool with_residuals, ConstView target, Iterate& direction) const;
  [[nodiscard]] double proximal_weight(std::size_t variable) const;

  const StandardForm& form_;
  NewtonSolver& solver_;
  const Iterate* point_ = nullptr;
  const Residuals* residuals_ = nullptr;
  Vector theta_, g_;                ///< For each variable.
  Vector merged_theta_, merged_g_;  ///< For each column of A, if the form is mirrored.
  NewtonStep step_;
};

}  // namespace krylp
