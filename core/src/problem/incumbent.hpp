#pragma once

#include <krylp/options.hpp>

#include "problem/problem.hpp"

namespace krylp {

/// A search aims this far inside the tolerance, so that the final measurement's rounding cannot
/// carry a certified point outside it.
inline constexpr double tolerance_share = 0.95;

/// What is known of a primal point.
struct Fit {
  double penalty = 0;
  double loss = 0;
  double residual_norm = 0;
};

/// A lower bound on the objective.
struct Bound {
  double value = 0;
  double doubt = 0;  ///< How far rounding may have raised it.
  double dual_residual = 0;

  [[nodiscard]] double assured() const { return value - doubt; }
};

/// The best primal point and the best dual point so far, wherever each came from. Every method
/// only makes offers here, so all answers are certified in the same way.
class Incumbent {
 public:
  /// Offers are passed on to `outer`, whose problem this one's serves.
  Incumbent(const Problem& problem, double tolerance, Incumbent* outer = nullptr);

  /// For a point with exact zeros off its support. Among certified points the latest is kept.
  void offer_primal(ConstView x, ConstView ax);
  void offer_primal(ConstView x);
  /// For an interior point, which is the answer only if no sparse point is as good.
  void offer_interior(ConstView x, ConstView ax);
  /// Any multiple of y will do: it is scaled to feasibility. Returns the bound that it proves.
  double offer_dual(ConstView y, ConstView aty);
  /// The same for y that is orthogonal to the free columns already.
  double offer_projected_dual(ConstView y, ConstView aty);
  /// The same under an analysis penalty.
  double offer_pair(ConstView y, ConstView p);

  /// For y that may prove infeasibility. Of several, the one that proves the most is kept.
  void offer_ray(Vector y);

  [[nodiscard]] Quality quality() const { return quality_of(best().fit); }
  /// What a point's quality would be, beside the best bound.
  [[nodiscard]] Quality quality_of(ConstView x, ConstView ax) const {
    return quality_of(fit_of(x, ax));
  }
  /// The quality of the problem that the user posed.
  [[nodiscard]] Quality reported_quality() const {
    return outer_ != nullptr ? outer_->quality() : quality();
  }
  [[nodiscard]] bool certified() const;
  [[nodiscard]] bool is_interior() const { return &best() == &interior_; }
  /// Whether there is a verdict, here or in the outer problem, if only for an interior point.
  [[nodiscard]] bool finished() const {
    return certified() || ray_ || (outer_ != nullptr && outer_->finished());
  }
  /// Whether that verdict still waits for a sparse point.
  [[nodiscard]] bool lacks_zeros() const {
    return outer_ != nullptr && outer_->finished() ? outer_->lacks_zeros()
                                                   : certified() && is_interior();
  }

  /// The incumbent of the problem that the user posed.
  [[nodiscard]] Incumbent& outermost() { return outer_ != nullptr ? *outer_ : *this; }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] const Vector& x() const { return best().x; }
  [[nodiscard]] const Vector& y() const { return y_; }
  [[nodiscard]] const Vector& p() const { return p_; }
  /// A unit vector that proves infeasibility.
  [[nodiscard]] const std::optional<Vector>& ray() const { return ray_; }

 private:
  struct Candidate {
    Vector x;
    Fit fit;
  };
  [[nodiscard]] Fit fit_of(ConstView x, ConstView ax) const;
  [[nodiscard]] Quality quality_of(Fit fit) const;
  [[nodiscard]] const Candidate& best() const;
  void consider(ConstView x, ConstView ax, Candidate& kept) const;
  double consider_bound(ConstView y, ConstView p, ConstView z);

  const Problem& problem_;
  double tolerance_;
  Incumbent* outer_;
  double b_norm_;
  Candidate sparse_, interior_;
  Vector y_, p_;
  Bound bound_;
  std::optional<Vector> ray_;
};

/// Whether the unit vector y shows, to rounding, that no x fits b as closely as is asked.
[[nodiscard]] bool proves_infeasible(const Problem& problem, ConstView y, double tolerance);

}  // namespace krylp
