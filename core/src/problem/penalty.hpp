#pragma once

#include "problem/box.hpp"
#include "problem/groups.hpp"
#include "splitting/anchored.hpp"

namespace krylp {

/// Σ w_g ‖x_g‖₂ + ½ ρ_g ‖x_g‖² over groups of entries, for x in a box. With groups of one, the
/// first term is the weighted ℓ1 norm.
///
/// A correlation is an entry of Aᵀy. A group's dual norm is the norm of its correlations, without
/// those that point where the box lets no entry go from zero. The dual ball holds the correlations
/// whose dual norm on each group is at most w_g.
class Penalty {
 public:
  /// One weight may stand for all. An infinite weight adds nothing to the value. The caller holds
  /// that group at zero.
  Penalty(Groups groups, Vector weights, Box box = {});
  /// One for each group, or none.
  void set_ridge(Vector ridge) { ridge_ = std::move(ridge); }
  /// The same terms on these groups alone, in their order.
  [[nodiscard]] Penalty of(std::span<const std::size_t> chosen) const;

  [[nodiscard]] const Groups& groups() const { return groups_; }
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] double weight(std::size_t g) const {
    return weights_.empty() ? largest_weight_ : weights_[g];
  }
  [[nodiscard]] double ridge(std::size_t g) const { return ridge_.empty() ? 0 : ridge_[g]; }

  [[nodiscard]] bool is_scalar() const { return groups_.common_size() == 1; }
  [[nodiscard]] bool has_bounds() const { return has_bounds_; }
  [[nodiscard]] bool has_ridge() const { return !ridge_.empty(); }
  /// Whether the bounds only ask for signs.
  [[nodiscard]] bool box_is_cone() const { return box_is_cone_; }
  /// Whether doubling x doubles it. Its conjugate is then 0 in the dual ball, and infinite outside.
  [[nodiscard]] bool is_homogeneous() const { return box_is_cone_ && !has_ridge(); }
  /// Whether it is 0 everywhere.
  [[nodiscard]] bool is_null() const {
    return largest_weight_ == 0 && !has_bounds_ && !has_ridge();
  }
  /// Whether some weights are above 0, and yet small beside the usual weight of 1.
  [[nodiscard]] bool has_tiny_weights() const { return has_tiny_weights_; }
  [[nodiscard]] bool has_zero_weights() const { return least_weight_ == 0; }
  [[nodiscard]] bool has_infinite_weights() const { return largest_weight_ == infinity; }

  /// Infinite outside the box.
  [[nodiscard]] double value(ConstView x) const;
  /// Moves x to the nearest point of the box.
  void confine(View x) const;

  /// The norm of a group's entries.
  [[nodiscard]] double size(std::size_t g, ConstView values) const {
    if (is_scalar()) return std::abs(values[g]);
    double squares = 0;
    for (const double value : groups_[g](values)) squares += square(value);
    return std::sqrt(squares);
  }
  /// The dual norm of one correlation. It is negative if that points out of the box.
  [[nodiscard]] double dual_norm(std::size_t j, double correlation) const {
    const bool is_blocked =
        has_bounds_ && (correlation > 0 ? box_.upper(j) <= 0 : box_.lower(j) >= 0);
    return is_blocked ? -std::abs(correlation) : std::abs(correlation);
  }
  [[nodiscard]] double dual_norm(std::size_t g, ConstView correlations) const {
    if (!has_bounds_) return size(g, correlations);
    return is_scalar() ? dual_norm(g, correlations[g]) : bounded_dual_norm(g, correlations);
  }
  /// The entries of the groups whose size is above `least`.
  [[nodiscard]] std::vector<std::size_t> support(ConstView x, double least = 0) const;

  /// The largest dual norm, less `noise`, over its weight. Weights of 0 are left out: no scaling
  /// can meet them.
  [[nodiscard]] double gauge(ConstView correlations, double noise = 0) const;
  /// The same for the set on which the conjugate is finite, which bounds and a ridge enlarge.
  [[nodiscard]] double domain_gauge(ConstView correlations) const;
  /// The conjugate, max vᵀx less the penalty. The part of v that would make it infinite is left in
  /// v. So is a part up to `noise` whose x lies beyond `remote`.
  [[nodiscard]] double conjugate(View v, double noise, double remote) const;
  /// The largest size of a group of that part, over its weight if that is above 1.
  [[nodiscard]] double violation(ConstView excess) const;

  /// For a penalty with no weights: moves z to the nearest subgradient at x.
  void to_nearest_gradient(ConstView x, View z) const;

  /// The proximal map of `step` times the penalty, on these groups of x.
  void shrink(double step, Piece groups, View x) const;
  /// For a homogeneous penalty: takes from the correlations their nearest point in the dual ball.
  void keep_excess(View correlations) const;
  /// Moves them to that point.
  void clip(View correlations) const;
  /// Halves of a splitting step, as Splitting::reflect_primal where the penalty is f, and as
  /// reflect_dual where g holds y in the dual ball of a penalty with no bounds.
  void reflect(double step, Anchored x, View kt_y) const;
  void reflect_in_ball(double step, Anchored y, View image) const;

 private:
  /// Where vᵀx − ½ ridge ‖x‖² − weight ‖x‖ is greatest on a group, the norm's gradient is
  /// `multiplier` times x. Off the bounds, that is `fraction` of v.
  struct NormGradient {
    double multiplier, fraction;
  };
  [[nodiscard]] NormGradient norm_gradient(std::size_t g, ConstView v, double ridge,
                                           double weight) const;
  [[nodiscard]] double gradient_entry(std::size_t j, double v, NormGradient gradient) const;
  [[nodiscard]] double bounded_dual_norm(std::size_t g, ConstView correlations) const;
  /// Whether the vectorised passes serve it.
  [[nodiscard]] bool has_plain_shrinkage() const {
    return !has_ridge() &&
           (!has_bounds_ || (is_scalar() && box_.distinct() == 1 && box_.upper(0) == infinity));
  }
  /// Null if all are the same.
  [[nodiscard]] const double* distinct_weights() const {
    return weights_.empty() ? nullptr : weights_.data();
  }
  void shrink_group(std::size_t g, double step, View x) const;
  void remove_norm_gradient(std::size_t g, View v) const;

  Groups groups_;
  Vector weights_;  ///< Empty if all are the same.
  Vector ridge_;
  Box box_;
  double least_weight_, largest_weight_;
  bool has_tiny_weights_;
  bool has_bounds_ = false;
  bool box_is_cone_ = true;
};

}  // namespace krylp
