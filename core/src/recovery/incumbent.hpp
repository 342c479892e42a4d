#pragma once

#include <krylp/options.hpp>

#include "recovery/penalty.hpp"

namespace krylp {

/// A recovery problem in units where the columns, the weights and x are of about size 1:
///
///     min Σ w|x| + ‖b − A x‖² / (2 lambda)    if lambda > 0,
///     min Σ w|x|  subject to ‖b − A x‖ ≤ sigma    otherwise.
///
/// Either way its dual is max bᵀy − lambda ‖y‖²/2 − sigma ‖y‖ subject to |Aᵀy| ≤ w.
struct L1Problem {
  const LinearOperator* a = nullptr;
  ConstView b;
  const Penalty* penalty = nullptr;
  double lambda = 0;
  double sigma = 0;
  double column_norm = 1;     ///< A typical one.
  double objective_unit = 1;  ///< Turns the objective into the user's.
};

/// The best primal point and the best dual point so far, wherever each came from. Every method
/// only makes offers here, so all answers are certified in the same way.
class Incumbent {
 public:
  /// Offers are passed on to `outer`, whose problem this one's serves.
  Incumbent(const L1Problem& problem, double tolerance, Incumbent* outer = nullptr);

  /// Among certified points the latest is kept, so offer the sparsest last.
  void offer_primal(ConstView x, ConstView ax);
  /// Any multiple of y will do: it is scaled to feasibility.
  void offer_dual(ConstView y, ConstView aty);

  [[nodiscard]] Quality quality() const { return quality_of(fit_); }
  /// The quality of the problem that the user posed.
  [[nodiscard]] Quality reported_quality() const {
    return outer_ != nullptr ? outer_->quality() : quality();
  }
  [[nodiscard]] bool certified() const;
  [[nodiscard]] bool finished() const {
    return certified() || ray_ || (outer_ != nullptr && outer_->finished());
  }

  [[nodiscard]] const L1Problem& problem() const { return problem_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] const Vector& x() const { return x_; }
  [[nodiscard]] const Vector& y() const { return y_; }
  /// A unit vector that proves infeasibility.
  [[nodiscard]] const std::optional<Vector>& ray() const { return ray_; }

 private:
  struct Fit {
    double weighted_norm = 0;
    double residual_norm = 0;
  };

  [[nodiscard]] Quality quality_of(Fit fit) const;
  void consider_ray(ConstView y, ConstView aty);

  const L1Problem& problem_;
  double tolerance_;
  Incumbent* outer_;
  double b_norm_;
  Vector x_, y_;
  Fit fit_;
  double bound_ = 0;
  double dual_residual_ = 0;
  std::optional<Vector> ray_;
};

}  // namespace krylp
