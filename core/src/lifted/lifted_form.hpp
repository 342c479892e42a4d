// A recovery as the interior-point method takes it. The variables are x, the coefficients u, and
// the part e of the residual that a robust loss or σ allows. The rows are
//
//     A x + e + λ y = b        s D x − u = 0
//
// and the multiplier of the second is −p/s. Each of u and e is there only where it is needed.
#pragma once

#include "ipm/standard_form.hpp"
#include "operator/rescaled_operator.hpp"
#include "problem/problem.hpp"

namespace krylp {

/// [A; D], or A alone. It has stored entries wherever they can be read and a factor needs them.
[[nodiscard]] OperatorPtr stacked_operators(const Problem& problem, SolveContext& context);

class LiftedForm {
 public:
  /// Both must outlive this. `stacked` is from `stacked_operators`.
  LiftedForm(const Problem& problem, const LinearOperator& stacked);
  LiftedForm(const LiftedForm&) = delete;
  LiftedForm& operator=(const LiftedForm&) = delete;

  [[nodiscard]] const StandardForm& form() const { return form_; }
  /// The form's objective and multipliers over the problem's.
  [[nodiscard]] double objective_scale() const { return objective_scale_; }
  /// What multiplies each row of D. It makes the weight of u about 1, so that the row's multiplier
  /// is no larger, and what the row misses by is what that costs.
  [[nodiscard]] ConstView link_scales() const { return link_scales_; }

  /// The stretches of the variables, and of the rows.
  Piece x, u, e, data_rows, link_rows;

 private:
  [[nodiscard]] const LinearOperator& lift(const Problem& problem, const LinearOperator& stacked);
  void add_penalty(const Penalty& penalty, std::size_t first, ConstView scales,
                   std::vector<Cone>& cones);

  std::optional<RescaledOperator> lifted_;
  double objective_scale_;
  Vector link_scales_;
  StandardForm form_;
};

}  // namespace krylp
