#pragma once

#include "ipm/standard_form.hpp"

namespace krylp {

/// Notices when interior-point iterations no longer pay.
class StallWatch {
 public:
  /// `reported_error` is that of the user's problem, and `is_accurate` says whether the last
  /// direction was.
  bool stalled(const Residuals& residuals, double reported_error, bool is_accurate);

 private:
  double least_primal_ = infinity;
  double least_dual_ = infinity;
  double least_mu_ = infinity;
  double least_reported_ = infinity;
  int idle_ = 0;
};

}  // namespace krylp
