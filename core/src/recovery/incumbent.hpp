#pragma once

#include <krylp/options.hpp>

#include "factor/column_basis.hpp"
#include "recovery/penalty.hpp"

namespace krylp {

class HeldColumns;

/// A recovery problem in units where the columns, the weights and x are of about size 1:
///
///     min Σ w|x| + ‖b − A x‖² / (2 lambda)    if lambda > 0,
///     min Σ w|x|  subject to ‖b − A x‖ ≤ sigma    otherwise.
///
/// Either way its dual is max bᵀy − lambda ‖y‖²/2 − sigma ‖y‖ subject to |Aᵀy| ≤ w.
struct L1Problem {
  const LinearOperator* a = nullptr;
  ConstView b;
  ConstView correlations;  ///< Aᵀb.
  const Penalty* penalty = nullptr;
  double lambda = 0;
  double sigma = 0;
  double column_norm = 1;                     ///< A typical one.
  double objective_unit = 1;                  ///< Turns the objective into the user's.
  double b_rounding = 0;                      ///< The norm of the rounding errors in b.
  const ColumnBasis* free_columns = nullptr;  ///< Those without a weight, if there are a few.
  /// The same as OwnOperator::row_bases. They are built only if they are needed.
  std::function<std::vector<OperatorPtr>()> row_bases;
  OperatorPtr row_mixer;  ///< Likewise.
  /// The working set, which lasts from one λ to the next.
  std::function<HeldColumns&()> held_columns;
  bool is_stored = false;  ///< Its columns are copied, and not computed.
};

/// A search aims this far inside the tolerance, so that the final measurement's rounding cannot
/// carry a certified point outside it.
inline constexpr double tolerance_share = 0.95;

/// What is known of a primal point.
struct Fit {
  double penalty = 0;
  double residual_norm = 0;
};

/// A lower bound on the objective.
struct Bound {
  double value = 0;
  double doubt = 0;  ///< How far rounding may have raised it.
  double dual_residual = 0;

  [[nodiscard]] double assured() const { return value - doubt; }
};

/// The measures of docs/results.md. `b_norm` is that of problem.b.
[[nodiscard]] Quality quality_of(const L1Problem& problem, double b_norm, Fit fit,
                                 const Bound& bound);

/// The best primal point and the best dual point so far, wherever each came from. Every method
/// only makes offers here, so all answers are certified in the same way.
class Incumbent {
 public:
  /// Offers are passed on to `outer`, whose problem this one's serves.
  Incumbent(const L1Problem& problem, double tolerance, Incumbent* outer = nullptr);

  /// For a point with exact zeros off its support. Among certified points the latest is kept.
  void offer_primal(ConstView x, ConstView ax);
  /// For an interior point, which is the answer only if no sparse point is as good.
  void offer_interior(ConstView x, ConstView ax);
  /// Any multiple of y will do: it is scaled to feasibility. Returns the bound that it proves.
  double offer_dual(ConstView y, ConstView aty);
  /// The same for y that is orthogonal to the free columns already.
  double offer_projected_dual(ConstView y, ConstView aty);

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
  [[nodiscard]] const L1Problem& problem() const { return problem_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] const Vector& x() const { return best().x; }
  [[nodiscard]] const Vector& y() const { return y_; }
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
  double consider_bound(ConstView y, ConstView aty);

  const L1Problem& problem_;
  double tolerance_;
  Incumbent* outer_;
  double b_norm_;
  Candidate sparse_, interior_;
  Vector y_;
  Bound bound_;
  std::optional<Vector> ray_;
};

/// Whether the unit vector y shows, to rounding, that no x fits b as closely as is asked.
[[nodiscard]] bool proves_infeasible(const L1Problem& problem, ConstView y, double tolerance);

}  // namespace krylp
