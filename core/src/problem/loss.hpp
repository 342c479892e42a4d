#pragma once

#include "problem/penalty.hpp"
#include "splitting/dual_metric.hpp"

namespace krylp {

/// What a recovery asks of its residual r = b − A x, in units where the penalty has the weight 1.
///
///     exact      r = 0              with the conjugate   0
///     ball       ‖r‖ ≤ σ                                 σ ‖y‖
///     squares    ‖r‖² / (2 λ)                            λ ‖y‖² / 2
///     robust     min over e of ‖r − e‖² / (2 λ) + outliers(e)
///
/// The last is Huber's loss, or with λ = 0 the ℓ1 norm. Its conjugate is that of squares, within
/// the dual ball of the outliers' penalty.
class Loss {
 public:
  /// An exact fit.
  Loss() = default;
  /// Both give an exact fit for 0.
  [[nodiscard]] static Loss within(double sigma) { return {0, sigma}; }
  [[nodiscard]] static Loss squares(double lambda) { return {lambda, 0}; }
  [[nodiscard]] static Loss robust(double lambda, Penalty outliers);

  [[nodiscard]] double lambda() const { return lambda_; }
  [[nodiscard]] double sigma() const { return sigma_; }
  /// Null unless it is robust.
  [[nodiscard]] const Penalty* outliers() const { return outliers_.get(); }
  [[nodiscard]] bool is_squares() const { return lambda_ > 0 && !outliers_; }
  [[nodiscard]] bool is_ball() const { return sigma_ > 0; }
  /// Whether it rules some residuals out, and adds nothing to the objective.
  [[nodiscard]] bool is_constraint() const { return lambda_ == 0 && !outliers_; }
  [[nodiscard]] bool is_exact() const { return is_constraint() && !is_ball(); }

  /// What it adds to the objective.
  [[nodiscard]] double value(ConstView residual) const;
  /// Replaces a residual by the loss's gradient there. For a constraint that only gives the
  /// direction.
  void to_gradient(View residual) const;
  /// The least t for which the conjugate is finite at y/t.
  [[nodiscard]] double gauge(ConstView y) const { return outliers_ ? outliers_->gauge(y) : 0; }
  /// Moves y to the nearest point at which it is.
  void clip(View y) const;
  /// At such a y, of this norm.
  [[nodiscard]] double conjugate(double y_norm) const {
    return y_norm * (sigma_ + lambda_ * y_norm / 2);
  }
  /// The t ≥ 0 that maximises t bᵀy less the conjugate at t y. It may be infinite.
  [[nodiscard]] double best_multiple(double b_dot_y, double y_norm) const;

  /// A bound on A Aᵀ in which the conjugate's proximal map is simple.
  [[nodiscard]] DualMetric metric(const LinearOperator& a, const RowBases& bases) const;
  /// Splitting::reflect_dual for the conjugate less bᵀy, under the metric `step` · `metric`.
  void reflect_dual(ConstView b, const DualMetric& metric, double step, Anchored y,
                    View image) const;

 private:
  Loss(double lambda, double sigma) : lambda_(lambda), sigma_(sigma) {}

  double lambda_ = 0;
  double sigma_ = 0;
  std::shared_ptr<const Penalty> outliers_;
};

}  // namespace krylp
