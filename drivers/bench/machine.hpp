#pragma once

#include <cstddef>

namespace krylp::bench {

/// The least time of LAPACK's Cholesky factorisation of this order, on this many threads (0: all).
[[nodiscard]] double cholesky_seconds(std::size_t order, int threads);

/// The peak resident memory of this process since the last reset, where Linux allows that.
void reset_peak_memory();
[[nodiscard]] double peak_megabytes();

}  // namespace krylp::bench
