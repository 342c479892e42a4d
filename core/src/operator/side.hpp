#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// Sums that cancel to this fraction of their terms are zero as far as rounding can tell.
inline constexpr double cancellation = 1e-13;

/// A, or its transpose.
struct Side {
  const LinearOperator& a;
  bool transposed;

  void apply(ConstView v, View out) const {
    transposed ? a.apply_transpose(v, out) : a.apply(v, out);
  }
  [[nodiscard]] Vector image(ConstView v) const;
  /// For each entry of the image, the sum of its terms' sizes. Without stored entries that is
  /// estimated by probing, from below.
  [[nodiscard]] Vector term_sizes(ConstView v) const;
  /// The image, with the entries that are only the rounding of their terms set to zero.
  [[nodiscard]] Vector clean_image(ConstView v) const;
};

}  // namespace krylp
