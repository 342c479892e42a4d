#pragma once

#include "ipm/standard_form.hpp"
#include "splitting/anchored.hpp"
#include "support/parallel.hpp"

namespace krylp {

/// Σ w_j |x_j|, over all x or over x ≥ 0. Its dual ball is the set of correlations Aᵀy whose pull
/// on each coefficient is at most its weight.
class Penalty {
 public:
  Penalty(Vector weights, bool nonnegative);

  [[nodiscard]] double weight(std::size_t j) const { return weights_[j]; }
  [[nodiscard]] double largest_weight() const { return largest_weight_; }
  [[nodiscard]] bool is_nonnegative() const { return lowest_ == 0; }

  /// Infinite outside the domain.
  [[nodiscard]] double value(ConstView x) const;
  /// Moves x to the nearest point of the domain.
  void confine(View x) const;

  /// How hard a correlation pulls its coefficient away from zero.
  [[nodiscard]] double pull(double correlation) const {
    return is_nonnegative() ? correlation : std::abs(correlation);
  }
  /// The largest pull over its weight. Weights near zero are left out: no scaling can meet them.
  [[nodiscard]] double gauge(ConstView correlations) const;
  /// The most by which a pull, times `factor`, exceeds its weight.
  [[nodiscard]] double violation(ConstView correlations, double factor) const;
  /// Takes from the correlations their nearest point in the dual ball.
  void keep_excess(View correlations) const;

  /// The proximal map of `step` times the penalty, on the entries of x in `piece`.
  void shrink(double step, Piece piece, View x) const;
  /// The primal half of a splitting step, as Splitting::reflect_primal.
  void reflect(double step, Anchored x, View pull) const;

  /// Sets the variables, costs and bounds of the interior-point method.
  void pose(StandardForm& form) const;
  /// For an iterate of that form: how far each coefficient is into the support. On the central
  /// path x·z = μ, and this is x/z.
  void support_ratios(const Iterate& point, ConstView x, View out) const;

 private:
  Vector weights_;
  double lowest_;
  double largest_weight_;
  bool is_uniform_;
};

}  // namespace krylp
