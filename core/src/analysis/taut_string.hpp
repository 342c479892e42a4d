#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// min Σ (½ curvature_k x_k² − target_k x_k) + Σ weight_k |x_{k+1} − x_k|.
///
/// Plot the running sums of curvature · x against those of the curvatures. The optimum is the
/// shortest curve that stays within the weights of the targets' running sums, and x is its slope
/// (Davies and Kovac).
struct TautString {
  struct Answer {
    Vector x;
    Vector tensions;  ///< The multiplier of each step: at most its weight, and that where x jumps.
  };

  /// A curvature may be 0 where its target is, and a weight may be 0 or infinite.
  [[nodiscard]] Answer solve() const;

  Vector curvatures, targets, weights;
};

}  // namespace krylp
