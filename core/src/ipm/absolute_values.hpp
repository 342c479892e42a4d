#pragma once

#include "ipm/pairs.hpp"

namespace krylp {

/// Terms w |x| of the objective, with x = x⁺ − x⁻. The two parts are slacks and not variables, so
/// the matrix is never doubled: x keeps one column, of weight θ⁺ + θ⁻. The pairs of all the x⁺ come
/// first, and then those of the x⁻. Their multipliers have the mean w.
///
/// The functions are as for Bounds.
class AbsoluteValues {
 public:
  void add(std::size_t variable, double weight);
  [[nodiscard]] std::size_t count() const { return weights_.size(); }
  [[nodiscard]] std::size_t size() const { return 2 * count(); }
  [[nodiscard]] std::size_t variable(std::size_t k) const { return variables_[k]; }
  [[nodiscard]] ConstView weights() const { return weights_; }

  Objectives measure(ConstView x, Pairs point, View infeasibility, View dual_residual) const;
  void add_curvature(Pairs point, View curvature) const;
  void reduce(Pairs point, const PairGoal& goal, View g) const;
  void expand(Pairs point, const PairGoal& goal, ConstView dx, MutablePairs step) const;

 private:
  std::vector<std::uint32_t> variables_;
  Vector weights_;
};

}  // namespace krylp
