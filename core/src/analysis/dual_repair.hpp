#pragma once

#include "problem/incumbent.hpp"
#include "splitting/dual_metric.hpp"

namespace krylp {

/// Makes a nearly feasible pair (y, p) satisfy Sᵀy = Dᵀp, with p as near the dual ball as it can.
class DualRepair {
 public:
  /// `s_metric` bounds S Sᵀ, and `d_size` bounds DᵀD.
  DualRepair(const Problem& problem, const DualMetric& s_metric, double d_size);

  /// Each round clips p and then restores the equation.
  void run(View y, View p, std::size_t rounds) const;

 private:
  void mismatch(ConstView y, ConstView p, View out) const;
  void absorb_in_y(View y, ConstView p) const;
  void absorb_by_iteration(View y, ConstView p) const;
  void restore_equation(View y, View p) const;
  void restore_by_iteration(View y, View p) const;

  const Problem& problem_;
  const LinearOperator& s_;
  const LinearOperator& d_;
  const DualMetric& s_metric_;
  double d_size_;
  bool s_is_invertible_;
  bool d_is_tight_ = false;
  std::optional<ColumnBasis> seen_constants_;  ///< S times the signals that differences do not see.
};

}  // namespace krylp
