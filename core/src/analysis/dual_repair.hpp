#pragma once

#include "problem/incumbent.hpp"
#include "splitting/dual_metric.hpp"

namespace krylp {

/// Makes a nearly feasible pair (y, p) satisfy Aᵀy = Dᵀp + z, with p as near the dual ball as it
/// can. z is what the bounds and the ridge allow at x, and is zero without them.
class DualRepair {
 public:
  /// `a_metric` bounds A Aᵀ, and `d_size` bounds DᵀD.
  DualRepair(const Problem& problem, const DualMetric& a_metric, double d_size);

  /// Each round clips p and then restores the equation.
  void run(ConstView x, View y, View p, std::size_t rounds);

 private:
  void aim_at(ConstView x, ConstView y, ConstView p);
  void mismatch(ConstView y, ConstView p, View out) const;
  void absorb_in_y(View y, ConstView p) const;
  void absorb_by_iteration(View y, ConstView p) const;
  void restore_equation(View y, View p) const;
  void restore_by_iteration(View y, View p) const;

  const Problem& problem_;
  const LinearOperator& a_;
  const LinearOperator& d_;
  const DualMetric& a_metric_;
  double d_size_;
  bool a_is_invertible_;
  Vector z_;                                   ///< Empty for zero.
  std::optional<ColumnBasis> seen_constants_;  ///< A times the signals that differences do not see.
};

}  // namespace krylp
