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
  /// Whether some are above 0, and yet small beside the usual weight of 1.
  [[nodiscard]] bool has_tiny_weights() const { return has_tiny_weights_; }
  [[nodiscard]] bool is_nonnegative() const { return lowest_ == 0; }

  /// Infinite outside the domain.
  [[nodiscard]] double value(ConstView x) const;
  /// Moves x to the nearest point of the domain.
  void confine(View x) const;

  /// How hard a correlation pulls its coefficient away from zero.
  [[nodiscard]] double pull(double correlation) const {
    return is_nonnegative() ? correlation : std::abs(correlation);
  }
  /// The largest pull, less `noise`, over its weight. Weights of 0 are left out: no scaling can
  /// meet them.
  [[nodiscard]] double gauge(ConstView correlations, double noise = 0) const;
  /// The most by which a pull, times `factor`, exceeds its weight, over that weight if it is
  /// above 1.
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
  bool is_uniform_, has_tiny_weights_;
};

}  // namespace krylp
