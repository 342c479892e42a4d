// Rays that hold to rounding, for linear programs and recovery alike.
#pragma once

#include <functional>
#include <optional>

#include "support/vectors.hpp"

namespace krylp {

/// Sums that cancel to this share of their terms are zero as far as rounding can tell.
inline constexpr double cancellation = 1e-13;

/// A, or its transpose.
struct Side {
  const LinearOperator& a;
  bool transposed;

  [[nodiscard]] Vector image(ConstView v) const;
  /// For each entry of the image, the sum of its terms' sizes. Without stored entries that is
  /// estimated by probing, from below.
  [[nodiscard]] Vector term_sizes(ConstView v) const;
  /// The image, with the entries that are only the rounding of their terms set to zero.
  [[nodiscard]] Vector clean_image(ConstView v) const;
};

/// Whether a ray's image may not have this value at this index.
using Forbidden = std::function<bool(std::size_t, double)>;

/// A vector near `v`, with no new nonzeros and no changed signs, whose clean image has nothing
/// forbidden. It may be zero. Gives nothing if it was not found in about `budget` products.
[[nodiscard]] std::optional<Vector> purified(const Side& side, Vector v,
                                             const Forbidden& is_forbidden, std::size_t budget);

}  // namespace krylp
