#pragma once

#include <algorithm>
#include <cmath>
#include <krylp/options.hpp>

namespace krylp {

/// The largest of the gap and the residuals; infinite if any is NaN.
[[nodiscard]] inline double worst_error(const Quality& quality) {
  if (std::isnan(quality.gap + quality.primal_residual + quality.dual_residual)) return infinity;
  return std::max({quality.gap, quality.primal_residual, quality.dual_residual});
}

}  // namespace krylp
