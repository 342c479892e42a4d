#pragma once

#include <krylp/options.hpp>

#include "ipm/cones.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// sign · x[variable] ≤ limit: a bound other than x ≥ 0. It adds no row to the Newton system.
struct ExtraBound {
  std::size_t variable;
  double sign;
  double limit;
};

enum class Variable : char { nonnegative, free, in_cone };

/// What the interior-point method solves:
///
///     min costᵀx + ½ penalty ‖y‖²   subject to   A x + penalty · y = rhs,
///
/// with x ≥ 0 except where free or in a cone, and the extra bounds. A penalty above 0 turns the
/// equations into a least-squares term. If `mirrored`, the matrix is [A, −A], and is never built.
/// The caller scales the data so that x and the reduced costs are of about one size.
struct StandardForm {
  const LinearOperator* matrix = nullptr;
  bool mirrored = false;
  Vector rhs;
  Vector cost;
  std::vector<Variable> kinds;
  std::shared_ptr<Cones> cones;  ///< Null if there are none. They do not go with mirroring.
  std::vector<ExtraBound> extra_bounds;
  double penalty = 0;
  double regularisation = 1;  ///< Multiplies the proximal terms of the Newton system.

  [[nodiscard]] std::size_t variables() const { return cost.size(); }
  /// Complementary pairs: one for each variable (idle if it is free), then each extra bound, then
  /// the head of each cone.
  [[nodiscard]] std::size_t pairs() const { return scalar_pairs() + (cones ? cones->count() : 0); }
  [[nodiscard]] std::size_t scalar_pairs() const { return cost.size() + extra_bounds.size(); }
  /// For one of the scalar pairs: whether both its members must stay above 0.
  [[nodiscard]] bool is_active(std::size_t pair) const {
    return pair >= kinds.size() || kinds[pair] == Variable::nonnegative;
  }
  /// The operator that a NewtonSolver for this form must be made for.
  [[nodiscard]] const LinearOperator& newton_matrix() const { return cones ? *cones : *matrix; }
};

/// A point, or a direction.
struct Iterate {
  explicit Iterate(const StandardForm& form)
      : primal(form.pairs()), dual(form.pairs()), y(form.rhs.size()) {}

  Vector primal;  ///< x, the slack of each extra bound, and the head of each cone.
  Vector dual;    ///< Their multipliers; 0 for a free variable.
  Vector y;
};

/// How far a point is from optimal.
struct Residuals {
  explicit Residuals(const StandardForm& form);
  void update(const StandardForm& form, const Iterate& point);

  Vector x;       ///< One value for each column of A: x⁺ − x⁻ if mirrored.
  Vector ax;      ///< A x.
  Vector aty;     ///< Aᵀy.
  Vector primal;  ///< rhs − A x − penalty · y.
  Vector bound;   ///< limit − sign · x − slack.
  Vector dual;    ///< cost − Aᵀy − z + Σ sign · v.
  double active_pairs = 0;
  double mu = 0;
  Quality quality;  ///< Relative, in the terms of the standard form.
};

}  // namespace krylp
