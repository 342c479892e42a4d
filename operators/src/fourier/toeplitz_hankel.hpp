#pragma once

#include "kernels/kernels.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {

/// A weighted sum of outer products of sinusoids depends only on i − j and i + j, so the normal
/// matrix of any cosine dictionary costs one FFT and one pass. This adds
/// window[i] · window[j] · (toeplitz(i − j) + hankel(i + j)) to out[i * stride + j] for j ≤ i.
template <class Toeplitz, class Hankel>
void add_toeplitz_plus_hankel(ConstView window, Toeplitz toeplitz, Hankel hankel, double* out,
                              std::size_t stride) {
  const std::size_t order = window.size();
  const Scratch reversed(order);
  const Scratch sums(2 * order - 1);
  for (std::size_t d = 0; d < order; ++d) reversed[order - 1 - d] = toeplitz(d);
  for (std::size_t s = 0; s < sums.size(); ++s) sums[s] = hankel(s);
  parallel_for(order, order * order / 2, [&](std::size_t i) {
    kernels::add_windowed_sum(i + 1, window[i], window.data(), &reversed[order - 1 - i], &sums[i],
                              out + i * stride);
  });
}

}  // namespace krylp
