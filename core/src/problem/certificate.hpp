// The measures of docs/results.md for a recovery. Nothing else may call an answer optimal.
#pragma once

#include "problem/problem.hpp"

namespace krylp {

/// What is known of a primal point.
struct Fit {
  double penalty = 0;
  double loss = 0;
  double residual_norm = 0;
  double residual_rounding = 0;  ///< The usual rounding error in one entry of the residual.
  /// How far the objective may be off, since the coefficients are not exactly D x.
  double doubt = 0;
  double violation = 0;  ///< Of the rows of D with an infinite weight, relative to x.

  [[nodiscard]] double objective() const { return penalty + loss; }
};

/// A dual point, with z = Aᵀy − Dᵀp.
struct Dual {
  ConstView y, p, z;
};

struct OwnedDual {
  Vector y, p, z;
  [[nodiscard]] Dual view() const { return {y, p, z}; }
};

/// z = Aᵀy − Dᵀp. An empty p is zero.
void dual_image(const Problem& problem, ConstView y, ConstView p, View z);
/// Makes y orthogonal to the free columns, and p zero where it has no weight, and returns z.
[[nodiscard]] Vector project_dual(const Problem& problem, View y, View p);
/// The same, for a caller that keeps all three.
[[nodiscard]] OwnedDual completed_dual(const Problem& problem, Vector y, Vector p);

/// A lower bound on the objective.
struct Bound {
  double value = 0;
  double doubt = 0;            ///< How far rounding may have raised it.
  double avoidable_doubt = 0;  ///< The part of that which a more accurate dual would not have.
  double dual_residual = 0;
  double factor = 0;  ///< Which multiple of the dual point proves it.
  double y_norm = 0;  ///< Of that multiple.
  bool is_valid = false;

  [[nodiscard]] double assured() const { return value - doubt; }
};

class Certificate {
 public:
  /// `problem` must outlive this.
  Certificate(const Problem& problem, double tolerance);

  [[nodiscard]] double tolerance() const { return tolerance_; }

  /// The coefficients are D x without its rounding errors, unless they are given. p prices the
  /// difference.
  [[nodiscard]] Fit fit(ConstView x, ConstView ax, ConstView p, ConstView coefficients = {}) const;
  /// Of the point of the box that is nearest to zero.
  [[nodiscard]] const Fit& fit_nearest_zero() const { return nearest_zero_; }

  /// The best bound from a multiple of `dual`, where `multiple` is the likeliest. It is valid only
  /// if it is assured to pass `to_beat`. `x` stands in for the optimum, to price what rounding
  /// leaves of the dual's equations.
  [[nodiscard]] Bound bound(const Dual& dual, double multiple, ConstView x, double to_beat) const;

  [[nodiscard]] Quality quality(const Fit& fit, const Bound& bound) const;
  /// The part of the distance between the objective and the bound that rounding may hide.
  [[nodiscard]] static double doubt(const Fit& fit, const Bound& bound) {
    return bound.doubt + fit.doubt + fit.residual_rounding * bound.y_norm;
  }

  /// Whether it is worth the products of `checked_ray`.
  [[nodiscard]] bool looks_like_a_ray(const Dual& dual) const;

 private:
  [[nodiscard]] double overlooking_gauge(ConstView z, double noise) const;
  [[nodiscard]] Bound bound_at(const Dual& dual, double factor, ConstView x, double to_beat) const;
  void add_doubt_of_excess(ConstView excess, double noise, ConstView x, Bound& bound) const;
  [[nodiscard]] double correlation_noise(const Dual& dual) const;
  [[nodiscard]] double violation_beyond_rounding(const Dual& dual, double factor,
                                                 View excess) const;
  /// How many times a typical column's norm that of column j is, or 1 if it is less.
  [[nodiscard]] double column_excess(std::size_t j) const {
    return problem_.column_norms.empty()
               ? 1
               : larger(1, problem_.column_norms[j] / problem_.column_norm);
  }

  const Problem& problem_;
  double tolerance_;
  double norm_of_b_;
  double data_size_;  ///< What a residual is measured against.
  Fit nearest_zero_;
};

/// A proof that no x meets the constraints. y is a unit vector, or zero if the bounds and the
/// infinite weights alone contradict each other.
struct RecoveryRay {
  Vector y, p;
  double least_residual;  ///< No x of the box has a smaller one.
};

/// The pair as a ray, if it shows to rounding that no x fits b as closely as is asked. An empty p
/// is zero.
[[nodiscard]] std::optional<RecoveryRay> checked_ray(const Problem& problem, Vector y, Vector p,
                                                     double tolerance);

}  // namespace krylp
