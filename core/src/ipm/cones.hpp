// Second-order cones ‖x_g‖ ≤ t_g, for the interior-point loop. Their Nesterov-Todd scaling gives
// each group a block Θ = η²(I + 2 w wᵀ). A reflection Q makes that diagonal, so a NewtonSolver
// serves them as it is, on A Q.
#pragma once

#include "ipm/pairs.hpp"

namespace krylp {

struct Cone {
  Piece entries;
  double weight;  ///< The cost of t, and so also its multiplier.
};

/// As an operator this is A Q, which changes with each call of linearise. In the family's stretch
/// of the pairs, each cone has its head t and then its tail, which is a copy of x_g.
class Cones final : public LinearOperator {
 public:
  Cones(const LinearOperator& a, std::vector<Cone> cones);

  [[nodiscard]] std::size_t count() const { return cones_.size(); }
  [[nodiscard]] std::size_t size() const { return starts_.back(); }
  [[nodiscard]] OperatorCosts costs() const override;
  /// v ← Q v, which is its own inverse.
  void reflect(View v) const;

  /// A start at x, with multipliers that suit y = 0.
  void start(ConstView x, MutablePairs point) const;
  /// Sets the scaling, and the entries of θ that belong to A Q.
  void linearise(Pairs point, View theta);

  /// Targets for the cones' products: to vanish; or to be μ, less the second-order term of a step.
  void aim_at_zero(View target) const;
  void aim_at_centre(double mu, double second_order_weight, Pairs affine, View target) const;

  /// These are as for Bounds. `expand` is for the goal of the last call of `reduce`.
  Objectives measure(ConstView x, Pairs point, View infeasibility, View dual_residual) const;
  void reduce(Pairs point, const PairGoal& goal, View g);
  void expand(Pairs point, const PairGoal& goal, ConstView dx, MutablePairs step) const;

  /// How far the multiplier of cone k is from its boundary.
  [[nodiscard]] double dual_room(Pairs point, std::size_t k) const;
  /// The longest step, up to `most`, that stays inside all the cones.
  [[nodiscard]] double longest_step(Pairs point, Pairs direction, double most) const;
  /// The least over the cones of √(det s · det z), which is μ on the central path.
  [[nodiscard]] double least_product(Pairs point, Pairs direction, double step) const;

 private:
  void do_apply(ConstView x, View y) const override;
  void do_apply_transpose(ConstView y, View x) const override;
  bool do_apply_many(std::size_t count, ConstView x, View y) const override;
  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const override;

  /// A cone's part of a vector.
  template <class Number>
  struct Part {
    Number& head;
    std::span<Number> tail;
  };
  template <class Values>
  [[nodiscard]] auto part(Values&& whole, std::size_t k) const {
    const std::span all(whole);
    return Part<typename decltype(all)::element_type>{
        all[starts_[k]], all.subspan(starts_[k] + 1, starts_[k + 1] - starts_[k] - 1)};
  }
  /// v ← W v or W⁻¹v, on cone k.
  void apply_scaling(std::size_t k, bool inverse, View v) const;

  const LinearOperator& a_;
  std::vector<Cone> cones_;
  std::vector<std::size_t> starts_{0};  ///< Of each cone in the stretch, and then its end.
  Vector eta_;
  Vector w_;       ///< The scaling point, with det w = 1.
  Vector lambda_;  ///< W z, which is W⁻¹ s.
  Vector mirror_;  ///< The unit normal of each reflection.
  Vector shift_;   ///< W (λ \ target).
};

}  // namespace krylp
