#pragma once

#include "ipm/standard_form.hpp"
#include "problem/groups.hpp"
#include "splitting/anchored.hpp"

namespace krylp {

/// Σ w_g ‖x_g‖₂ over groups of entries; with groups of one, the weighted ℓ1 norm, which may be
/// confined to x ≥ 0. Its dual ball holds the correlations whose pull on each group is at most w_g.
class Penalty {
 public:
  Penalty(Groups groups, Vector weights, bool nonnegative);

  [[nodiscard]] const Groups& groups() const { return groups_; }
  [[nodiscard]] bool is_scalar() const { return groups_.common_size() == 1; }
  [[nodiscard]] double weight(std::size_t g) const { return weights_[g]; }
  /// Whether some are above 0, and yet small beside the usual weight of 1.
  [[nodiscard]] bool has_tiny_weights() const { return has_tiny_weights_; }
  [[nodiscard]] bool is_null() const { return largest_weight_ == 0; }
  [[nodiscard]] bool is_nonnegative() const { return lowest_ == 0; }

  /// Infinite outside the domain.
  [[nodiscard]] double value(ConstView x) const;
  /// Moves x to the nearest point of the domain.
  void confine(View x) const;

  /// How hard a correlation pulls its coefficient away from zero.
  [[nodiscard]] double pull(double correlation) const {
    return is_nonnegative() ? correlation : std::abs(correlation);
  }
  /// The same for a group. Of coefficients, it is their size.
  [[nodiscard]] double pull(std::size_t g, ConstView values) const {
    if (is_scalar()) return pull(values[g]);
    double squares = 0;
    for (const double value : groups_[g](values)) squares += square(value);
    return std::sqrt(squares);
  }
  /// The largest pull, less `noise`, over its weight. Weights of 0 are left out: no scaling can
  /// meet them.
  [[nodiscard]] double gauge(ConstView correlations, double noise = 0) const;
  /// The most by which a pull, times `factor`, exceeds its weight, over that weight if it is
  /// above 1.
  [[nodiscard]] double violation(ConstView correlations, double factor) const;
  /// Takes from the correlations their nearest point in the dual ball.
  void keep_excess(View correlations) const;

  /// The entries of the groups whose pull is above `least`.
  [[nodiscard]] std::vector<std::size_t> support(ConstView x, double least = 0) const;

  /// The proximal map of `step` times the penalty, on these groups of x.
  void shrink(double step, Piece groups, View x) const;
  /// Halves of a splitting step, as Splitting::reflect_primal where the penalty is f, and as
  /// reflect_dual where g holds y in the dual ball.
  void reflect(double step, Anchored x, View pull) const;
  void reflect_in_ball(double step, Anchored y, View image) const;

  /// Sets the variables, costs, bounds and cones of the interior-point method.
  void pose(StandardForm& form) const;
  /// For an iterate of that form: how far each group is into the support. On the central path
  /// its size times its multiplier is about μ, and this is their ratio.
  void support_ratios(const StandardForm& form, const Iterate& point, View out) const;

 private:
  Groups groups_;
  Vector weights_;
  double lowest_;
  double largest_weight_;
  bool is_uniform_, has_tiny_weights_;
};

}  // namespace krylp
