#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// Calls body(k) for each k < count, on several threads if `work`, the number of values that all
/// calls touch together, pays for waking them.
template <class Body>
void parallel_for(std::size_t count, std::size_t work, Body body) {
  if (work < parallel_length || count < 2) {
    for (std::size_t k = 0; k < count; ++k) body(k);
    return;
  }
  // Interleaved, since the rows of a triangle are of uneven length.
  const std::size_t chunk = std::max<std::size_t>(1, count / 32);
#pragma omp parallel for schedule(static, chunk)
  for (std::size_t k = 0; k < count; ++k) body(k);
}

}  // namespace krylp
