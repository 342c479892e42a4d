#pragma once

#include <cstddef>
#include <krylp/linear_operator.hpp>

namespace krylp::bench {

/// The median time of LAPACK's Cholesky factorisation of this order, on these threads (0: all).
[[nodiscard]] double cholesky_seconds(std::size_t order, int threads);

/// The peak resident memory of this process since the last reset, where Linux allows that.
void reset_peak_memory();
[[nodiscard]] double peak_megabytes();

/// The mean of a product with `a` and one with its transpose, as they follow each other.
[[nodiscard]] double product_seconds(const LinearOperator& a, int threads);
/// One real transform by FFTW, on one thread.
[[nodiscard]] double fft_seconds(std::size_t length);

}  // namespace krylp::bench
