// Rays that hold to rounding, for linear programs and recovery alike.
#pragma once

#include <functional>
#include <optional>

#include "operator/side.hpp"

namespace krylp {

/// Whether a ray's image may not have this value at this index.
using Forbidden = std::function<bool(std::size_t, double)>;

/// A vector near `v`, with no new nonzeros and no changed signs, whose clean image has nothing
/// forbidden. It may be zero. Gives nothing if it was not found in about `budget` products.
[[nodiscard]] std::optional<Vector> purified(const Side& side, Vector v,
                                             const Forbidden& is_forbidden, std::size_t budget);

}  // namespace krylp
