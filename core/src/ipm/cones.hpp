// Second-order cones ‖x_g‖ ≤ t_g, for the interior-point loop. Their Nesterov-Todd scaling gives
// each group a block Θ = η²(I + 2 w wᵀ). A reflection Q makes that diagonal, so a NewtonSolver
// serves them as it is, on A Q.
#pragma once

#include "support/parallel.hpp"

namespace krylp {

struct Iterate;

struct Cone {
  Piece entries;
  double weight;  ///< The cost of t, and so also its multiplier.
};

/// As an operator this is A Q, which changes with each call of linearise. In vectors over the pairs
/// of an iterate, the cones' heads t come last.
class Cones final : public LinearOperator {
 public:
  Cones(const LinearOperator& a, std::vector<Cone> cones);

  [[nodiscard]] std::size_t count() const { return cones_.size(); }
  [[nodiscard]] OperatorCosts costs() const override;
  /// v ← Q v, which is its own inverse.
  void reflect(View v) const;

  /// Completes a start whose x is set and whose y is zero.
  void start(Iterate& point) const;
  [[nodiscard]] double cost(const Iterate& point) const;

  /// Sets the scaling, and the entries of θ that belong to A Q.
  void linearise(const Iterate& point, View theta);

  /// Targets for the cones' products: to vanish; or to be μ, less the second-order term of a step.
  void aim_at_zero(View target) const;
  void aim_at_centre(double mu, double second_order_share, const Iterate& affine,
                     View target) const;

  /// Eliminates t and the multipliers. On entry g holds the dual residuals.
  void reduce(ConstView target, View g);
  /// Completes a direction whose Δx is set, for the target of the last call of reduce.
  void expand(Iterate& direction) const;

  /// The longest step, up to `most`, that stays inside all the cones.
  [[nodiscard]] double longest_step(ConstView point, ConstView direction, double most) const;
  /// The least over the cones of √(det s · det z), which is μ on the central path.
  [[nodiscard]] double least_product(const Iterate& point, const Iterate& direction,
                                     double step) const;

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
    return Part<typename decltype(all)::element_type>{all[all.size() - count() + k],
                                                      cones_[k].entries(all)};
  }
  /// v ← W v or W⁻¹v, on cone k.
  void apply_scaling(std::size_t k, bool inverse, View v) const;

  const LinearOperator& a_;
  std::vector<Cone> cones_;
  Vector eta_;
  Vector w_;       ///< The scaling point, with det w = 1.
  Vector lambda_;  ///< W z, which is W⁻¹ s.
  Vector mirror_;  ///< The unit normal of each reflection.
  Vector shift_;   ///< W (λ \ target).
};

}  // namespace krylp
