#pragma once

#include "analysis/dual_repair.hpp"
#include "splitting/halpern.hpp"

namespace krylp {

/// What the splittings of an analysis problem share: bounds on its operators, a first point, and
/// the way from an iterate to the offers that it yields.
class AnalysisReferee {
 public:
  explicit AnalysisReferee(Incumbent& incumbent);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  /// Bounds on S Sᵀ and on DᵀD.
  [[nodiscard]] DualMetric& s_metric() { return s_metric_; }
  [[nodiscard]] double d_size() const { return d_size_; }
  /// The point of least norm that fits the data, as far as the metric can tell.
  [[nodiscard]] Vector first_x() const;

  /// The engine's dual holds q = −p.
  Splitting::Verdict review(ConstView given, Vector y, ConstView q, std::size_t effort);

 private:
  Incumbent& incumbent_;
  const Problem& problem_;
  DualMetric s_metric_;
  double d_size_;
  DualRepair repair_;
  int extra_reviews_ = 0;
};

}  // namespace krylp
