#pragma once

#include <krylp/options.hpp>

#include "problem/certificate.hpp"

namespace krylp {

/// A search aims this far inside the tolerance, so that the final measurement's rounding cannot
/// carry a certified point outside it.
inline constexpr double tolerance_fraction = 0.95;

/// The best primal point and the best dual point so far, wherever each came from. Every method
/// only submits candidates here, so all answers are certified in the same way.
class Incumbent {
 public:
  /// Candidates are passed on to `outer`, whose problem this one's serves.
  Incumbent(const Problem& problem, double tolerance, Incumbent* outer = nullptr);

  /// For a point whose coefficients are exactly zero off their support. Among certified points the
  /// latest is kept.
  void submit_primal(ConstView x, ConstView ax);
  void submit_primal(ConstView x);
  /// For any other point, which is the answer only if no sparse point is as good.
  void submit_interior(ConstView x, ConstView ax);

  /// `multiple` times y is the guess at the dual solution. It is scaled to feasibility. Returns the
  /// bound that it proves.
  double submit_dual(ConstView y, ConstView aty, double multiple = 1);
  /// The same for a point whose y is orthogonal to the free columns already.
  double submit_projected_dual(const Dual& dual, double multiple = 1);
  /// The same from y and p alone. Synthesis has no p.
  double submit_pair(Vector y, Vector p, double multiple = 1);

  /// For a pair that may prove infeasibility. Of several, the one that proves the most is kept.
  void submit_ray(Vector y, Vector p = {});

  [[nodiscard]] Quality quality() const { return certificate_.quality(best().fit, bound_); }
  /// What a point's quality would be, beside the best bound.
  [[nodiscard]] Quality quality_of(ConstView x, ConstView ax) const {
    return certificate_.quality(certificate_.fit(x, ax, p_), bound_);
  }
  /// The quality of the problem that the user posed.
  [[nodiscard]] Quality reported_quality() const {
    return outer_ != nullptr ? outer_->quality() : quality();
  }
  [[nodiscard]] bool certified() const { return worst_error(quality()) <= tolerance(); }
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
  /// Whether what is left of the gap is no more than rounding hides.
  [[nodiscard]] bool is_limited_by_rounding() const;
  /// Whether nothing is left to find.
  [[nodiscard]] bool done() const { return finished() && !lacks_zeros(); }

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] double tolerance() const { return certificate_.tolerance(); }
  [[nodiscard]] const Vector& x() const { return best().x; }
  [[nodiscard]] const Vector& y() const { return y_; }
  [[nodiscard]] const Vector& p() const { return p_; }
  [[nodiscard]] const std::optional<RecoveryRay>& ray() const { return ray_; }

 private:
  struct Candidate {
    Vector x;
    Fit fit;
  };
  [[nodiscard]] double error_of(const Fit& fit) const {
    return worst_error(certificate_.quality(fit, bound_));
  }
  [[nodiscard]] const Candidate& best() const;
  void consider(ConstView x, ConstView ax, Candidate& kept) const;
  double consider(const Dual& dual, double multiple);

  const Problem& problem_;
  Certificate certificate_;
  Incumbent* outer_;
  Vector y_, p_;
  Candidate sparse_, interior_;
  Bound bound_;
  std::optional<RecoveryRay> ray_;
};

}  // namespace krylp
