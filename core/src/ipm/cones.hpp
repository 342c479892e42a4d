// Second-order cones, for the interior-point loop, with Nesterov and Todd's scaling.
#pragma once

#include "ipm/pairs.hpp"

namespace krylp {

/// ‖x_g‖ ≤ t, where t either has a cost or is fixed.
struct Cone {
  Piece entries;
  double weight = 0;  ///< The cost of t, and so also its multiplier.
  double radius = 0;  ///< If above 0, t is fixed at this, and the cone is a ball.
};

/// In the family's stretch of the pairs, each cone has its head t and then its tail, which is a
/// copy of x_g. The barrier's curvature on x_g is (I + c w wᵀ)/η², where c is negative for a norm
/// and 2 for a ball. `ConicNewton` takes the part of rank one.
class Cones {
 public:
  /// Only the last may be a ball. `other_pairs` is the number of the form's other pairs.
  Cones(std::vector<Cone> cones, std::size_t other_pairs);

  [[nodiscard]] std::size_t count() const { return cones_.size(); }
  [[nodiscard]] bool has_ball() const { return cones_.back().radius > 0; }
  [[nodiscard]] std::size_t norms() const { return count() - (has_ball() ? 1 : 0); }
  [[nodiscard]] const Cone& operator[](std::size_t k) const { return cones_[k]; }
  [[nodiscard]] std::size_t size() const { return starts_.back(); }
  /// Their complementarity over μ.
  [[nodiscard]] double degree() const { return static_cast<double>(norms()) + ball_degree_; }

  /// A start at x, with multipliers that suit y = 0. It moves x into the ball. `mu` is the usual
  /// product of the other pairs, or 0 if there are none.
  void start(double mu, View x, MutablePairs point) const;
  /// Sets the scaling.
  void linearise(Pairs point);
  [[nodiscard]] double squared_eta(std::size_t k) const { return square(eta_[k]); }
  [[nodiscard]] ConstView w(std::size_t k) const { return part(w_, k).tail; }

  /// Targets for the cones' products: to vanish; or to be μ, less the second-order term of a step.
  void aim_at_zero(View target) const;
  void aim_at_centre(double mu, double second_order_weight, Pairs affine, View target) const;

  /// These are as for Bounds. `expand` is for the goal of the last call of `reduce`.
  Objectives measure(ConstView x, Pairs point, View infeasibility, View dual_residual) const;
  void reduce(Pairs point, const PairGoal& goal, View g);
  void expand(Pairs point, const PairGoal& goal, ConstView dx, MutablePairs step) const;

  /// The ball's multiplier takes the step −α w beside the rest, for α = 2 (offset + wᵀΔx)/η². That
  /// sum cancels, so `reduce` only gives the offset, and the solve sets α for `expand`.
  [[nodiscard]] double ball_offset() const { return ball_offset_; }
  void set_ball_step(double alpha) { ball_step_ = alpha; }

  /// How far the multiplier of cone k is from its boundary.
  [[nodiscard]] double dual_room(Pairs point, std::size_t k) const;
  /// The longest step, up to `most`, that stays inside all the cones.
  [[nodiscard]] double longest_step(Pairs point, Pairs direction, double most) const;
  /// The least over the cones of √(det s · det z) over its degree, which is μ on the central path.
  [[nodiscard]] double least_product(Pairs point, Pairs direction, double step) const;

 private:
  /// A cone's part of a vector.
  template <class Number>
  struct Part {
    Number& head;
    std::span<Number> tail;
  };
  template <class Number>
  [[nodiscard]] Part<Number> part(std::span<Number> all, std::size_t k) const {
    return {all[starts_[k]], all.subspan(starts_[k] + 1, starts_[k + 1] - starts_[k] - 1)};
  }
  [[nodiscard]] Part<double> part(Vector& all, std::size_t k) const { return part(View(all), k); }
  [[nodiscard]] Part<const double> part(const Vector& all, std::size_t k) const {
    return part(ConstView(all), k);
  }
  [[nodiscard]] double degree(std::size_t k) const { return k < norms() ? 1 : ball_degree_; }
  /// v ← W v or W⁻¹v, on cone k.
  void apply_scaling(std::size_t k, bool inverse, View v) const;

  std::vector<Cone> cones_;
  std::vector<std::size_t> starts_{0};  ///< Of each cone in the stretch, and then its end.
  /// The ball's barrier weighs as much as all the others. With the weight of one pair, x would come
  /// so near its boundary that the distance had no digits left.
  double ball_degree_;
  double ball_offset_ = 0;
  double ball_step_ = 0;
  Vector eta_;
  Vector w_;       ///< The scaling point, with det w = 1.
  Vector lambda_;  ///< W z, which is W⁻¹ s.
  Vector shift_;   ///< W (λ \ target).
};

}  // namespace krylp
