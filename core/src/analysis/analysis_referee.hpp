#pragma once

#include "analysis/dual_repair.hpp"
#include "splitting/halpern.hpp"

namespace krylp {

/// What the splittings of an analysis problem share: bounds on its operators, a first point, and
/// the way from an iterate to the candidates that it yields.
class AnalysisReferee {
 public:
  explicit AnalysisReferee(Incumbent& incumbent);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  /// Bounds on A Aᵀ and on DᵀD.
  [[nodiscard]] DualMetric& a_metric() { return a_metric_; }
  [[nodiscard]] double d_size() const { return d_size_; }
  /// The point of least norm that fits the data, as far as the metric can tell.
  [[nodiscard]] Vector first_x() const;

  /// The engine's dual holds q = −p.
  Splitting::Verdict review(ConstView given, Vector y, ConstView q, std::size_t effort);

 private:
  /// Repairs the dual point and submits it. Returns the rows of D that it says are zero at x.
  std::vector<char> submit_dual(ConstView x, Vector y, ConstView q, std::size_t effort);

  Incumbent& incumbent_;
  const Problem& problem_;
  DualMetric a_metric_;
  double d_size_;
  DualRepair repair_;
  int extra_reviews_ = 0;
};

}  // namespace krylp
