#include "ipm/stall_watch.hpp"

#include "support/quality.hpp"

namespace krylp {
namespace {

// Hard models pass through plateaus of some twenty iterations.
constexpr int patience = 30;
// A direction that missed its accuracy counts as this many idle steps.
constexpr int inaccurate_step_weight = 3;
// An error has gained when it falls below this fraction of its least so far.
constexpr double gaining_fraction = 0.8;
// A fall in an error that is below this fraction of the worst one is no progress, since an
// infeasible problem makes such gains forever.
constexpr double relevant_fraction = 1e-6;
// Nor is a fall in an error below this, which is far under rounding.
constexpr double negligible_error = 5e-22;
// Beyond this error the iterates have blown up.
constexpr double hopeless_error = 1e30;

}  // namespace

bool StallWatch::stalled(const Residuals& residuals, double reported_error, bool is_accurate) {
  const Quality& quality = residuals.quality;
  const double worst = worst_error(quality);
  if (!(worst < hopeless_error)) return true;
  bool gained = false;
  // `relative` is the error in the terms of `worst`.
  const auto follow = [&](double& least, double error, double relative) {
    if (!(error < gaining_fraction * least)) return;
    least = error;
    gained = gained || (relative > relevant_fraction * worst && error > negligible_error);
  };
  follow(least_primal_, quality.primal_residual, quality.primal_residual);
  follow(least_dual_, quality.dual_residual, quality.dual_residual);
  follow(least_mu_, residuals.mu, residuals.complementarity / (1 + std::abs(quality.objective)));
  follow(least_reported_, reported_error, reported_error);
  idle_ = gained ? 0 : idle_ + (is_accurate ? 1 : inaccurate_step_weight);
  return idle_ >= patience;
}

}  // namespace krylp
