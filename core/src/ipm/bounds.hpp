#pragma once

#include "ipm/pairs.hpp"

namespace krylp {

/// Bounds on single variables. Each is sign · x − limit = slack ≥ 0, and adds no row to the Newton
/// system. The slack is an unknown of its own, so a distant bound costs x no digits.
class Bounds {
 public:
  struct Bound {
    std::uint32_t variable;
    float sign;
    double limit;
  };

  /// Adds the finite ones of lower ≤ x[variable] ≤ upper.
  void add(std::size_t variable, double lower, double upper);
  [[nodiscard]] std::size_t size() const { return bounds_.size(); }
  [[nodiscard]] const Bound& operator[](std::size_t k) const { return bounds_[k]; }

  /// Sets the family's infeasibility, and adds its multipliers to the dual residual.
  Objectives measure(ConstView x, Pairs point, View infeasibility, View dual_residual) const;
  /// Adds the curvature of the barrier to each variable's.
  void add_curvature(Pairs point, View curvature) const;
  /// Eliminates the slacks and multipliers from the dual equation, whose right-hand side is g.
  void reduce(Pairs point, const PairGoal& goal, View g) const;
  /// Recovers their steps from Δx.
  void expand(Pairs point, const PairGoal& goal, ConstView dx, MutablePairs step) const;

 private:
  std::vector<Bound> bounds_;
};

}  // namespace krylp
