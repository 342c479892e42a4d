#pragma once

#include <krylp/options.hpp>

#include "support/vectors.hpp"

namespace krylp {

/// sign · x[variable] ≤ limit: a bound other than x ≥ 0. It adds no row to the Newton system.
struct ExtraBound {
  std::size_t variable;
  double sign;
  double limit;
};

/// What the interior-point method solves:
///
///     min costᵀx + ½ penalty ‖y‖²   subject to   A x + penalty · y = rhs,
///
/// with x ≥ 0 except where free, and the extra bounds. A penalty above 0 turns the equations into
/// a least-squares term. If `mirrored`, the matrix is [A, −A], and is never built.
/// The caller scales the data so that x and the reduced costs are of about one size.
struct StandardForm {
  const LinearOperator* matrix = nullptr;
  bool mirrored = false;
  Vector rhs;
  Vector cost;
  std::vector<char> is_free;
  std::vector<ExtraBound> extra_bounds;
  double penalty = 0;
  double regularisation = 1;  ///< Multiplies the proximal terms of the Newton system.

  [[nodiscard]] std::size_t variables() const { return cost.size(); }
  /// Complementary pairs: one for each variable (idle if it is free), then each extra bound.
  [[nodiscard]] std::size_t pairs() const { return cost.size() + extra_bounds.size(); }
  [[nodiscard]] bool is_active(std::size_t pair) const {
    return pair >= is_free.size() || is_free[pair] == 0;
  }
};

/// A point, or a direction.
struct Iterate {
  explicit Iterate(const StandardForm& form)
      : primal(form.pairs()), dual(form.pairs()), y(form.rhs.size()) {}

  Vector primal;  ///< x, then the slack of each extra bound.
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
