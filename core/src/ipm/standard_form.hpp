#pragma once

#include <krylp/options.hpp>

#include "factor/newton_factor.hpp"
#include "ipm/absolute_values.hpp"
#include "ipm/bounds.hpp"
#include "ipm/cone_columns.hpp"

namespace krylp {

/// What the interior-point method solves:
///
///     min costᵀx + ½ xᵀQ x + ½ yᵀΔ y + Σ w |x_j| + Σ w ‖x_g‖₂
///     subject to   A x + Δ y = rhs,   bounds on x,   and perhaps ‖x_g‖₂ ≤ radius for one group.
///
/// Δ is diagonal: a row where it is 0 is an equation, and any other is a least-squares term. The
/// caller scales the data so that x and the reduced costs are of about one size.
struct StandardForm {
  /// With no cost, bounds or other terms.
  StandardForm(const LinearOperator& a, ConstView b)
      : matrix(&a), rhs(b.begin(), b.end()), cost(a.columns()), delta(b.size()) {}

  const LinearOperator* matrix;
  Vector rhs;
  Vector cost;
  Vector delta;
  /// Q = diag(curvature) + coupling. The first may be empty, and the second null.
  Vector curvature;
  const LinearOperator* coupling = nullptr;
  Bounds bounds;
  AbsoluteValues absolute_values;
  std::shared_ptr<Cones> cones;               ///< Null if there are none.
  std::shared_ptr<ConeColumns> cone_columns;  ///< Null if no cone is a norm.

  /// Call it last, since the ball is weighed against the other terms.
  void set_cones(std::vector<Cone> all);
  [[nodiscard]] bool has_ball() const { return cones && cones->has_ball(); }

  /// The pairs of the bounds come first, then those of the absolute values, then the cones'.
  [[nodiscard]] std::size_t scalar_pairs() const { return bounds.size() + absolute_values.size(); }
  [[nodiscard]] std::size_t pairs() const { return scalar_pairs() + (cones ? cones->size() : 0); }
  [[nodiscard]] Piece absolute_stretch() const { return {bounds.size(), scalar_pairs(), 0}; }
  [[nodiscard]] Piece cone_stretch() const { return {scalar_pairs(), pairs(), 0}; }
  /// The complementarity over μ.
  [[nodiscard]] double degree() const {
    return static_cast<double>(scalar_pairs()) + (cones ? cones->degree() : 0);
  }
  /// Calls visit(family, its stretch of the pairs).
  template <class Visit>
  void for_each_family(Visit visit) const {
    visit(bounds, Piece{0, bounds.size(), 0});
    visit(absolute_values, absolute_stretch());
    if (cones) visit(*cones, cone_stretch());
  }

  /// What a NewtonSolver for this form must be made for.
  [[nodiscard]] NewtonMatrix newton_matrix() const;
  /// out = Q x, for a form that has a Q.
  void apply_quadratic(ConstView x, View out) const;
};

/// A point, or a direction.
struct Iterate {
  explicit Iterate(const StandardForm& form);

  [[nodiscard]] Pairs pairs(Piece stretch) const {
    return {stretch(ConstView(slack)), stretch(ConstView(multiplier))};
  }
  [[nodiscard]] MutablePairs mutable_pairs(Piece stretch) {
    return {stretch(View(slack)), stretch(View(multiplier))};
  }

  Vector x, y, slack, multiplier;
};

/// How far a point is from optimal.
struct Residuals {
  explicit Residuals(const StandardForm& form);
  void update(const StandardForm& form, const Iterate& point);

  Vector ax;             ///< A x.
  Vector aty;            ///< Aᵀy.
  Vector qx;             ///< Q x; empty if there is no Q.
  Vector primal;         ///< rhs − A x − Δ y.
  Vector dual;           ///< cost + Q x − Aᵀy, less the multipliers.
  Vector infeasibility;  ///< Of the equations that tie each family of pairs to x.
  double complementarity = 0;
  double mu = 0;
  /// What the residuals are relative to: the norms of the data, or 1 if that is more.
  double rhs_size, cost_size;
  Quality quality;  ///< In the terms of the standard form.
};

}  // namespace krylp
