#pragma once

#include <cmath>
#include <functional>
#include <krylp/linear_operator.hpp>
#include <numbers>
#include <numeric>
#include <vector>

namespace krylp {

/// The lengths of a signal, an image or a volume, from the slowest index to the fastest.
using Sides = std::vector<std::size_t>;

[[nodiscard]] inline std::size_t point_count(const Sides& sides) {
  return std::accumulate(sides.begin(), sides.end(), std::size_t{1}, std::multiplies());
}

/// The same without those of length 1, which change no order of the points. One is always left.
[[nodiscard]] inline Sides squeezed(Sides sides) {
  std::erase(sides, 1);
  return sides.empty() ? Sides{1} : sides;
}

/// The index, on the grid `to`, of the point that has `index` on the grid `from`. Each coordinate
/// is replaced by move(axis, coordinate) on the way.
template <class Move>
[[nodiscard]] std::size_t moved_index(std::size_t index, const Sides& from, const Sides& to,
                                      Move move) {
  std::size_t moved = 0;
  std::size_t stride = 1;
  for (std::size_t axis = from.size(); axis-- > 0;) {
    moved += stride * move(axis, index % from[axis]);
    index /= from[axis];
    stride *= to[axis];
  }
  return moved;
}

/// The same for a grid that lies in the first corner of `to`.
[[nodiscard]] inline std::size_t moved_index(std::size_t index, const Sides& from,
                                             const Sides& to) {
  return moved_index(index, from, to, [](std::size_t, std::size_t place) { return place; });
}

/// Where an operator's input lies in space. It is empty if that is not known.
struct Grid {
  Sides sides;
  OperatorPtr cosines;     ///< The orthonormal cosine basis of one real channel.
  OperatorPtr dictionary;  ///< Makes the signal from the input; null if that is the signal.
};

/// The eigenvalues of DᵀD for the differences along all these sides. Its eigenvectors are the
/// cosines.
[[nodiscard]] inline std::vector<double> laplacian_eigenvalues(const Sides& sides) {
  std::vector<double> sums{0.0};
  for (const std::size_t side : sides) {
    std::vector<double> longer(sums.size() * side);
    for (std::size_t k = 0; k < side; ++k) {
      const double root =
          2 * std::sin(std::numbers::pi * static_cast<double>(k) / static_cast<double>(2 * side));
      for (std::size_t i = 0; i < sums.size(); ++i) longer[i * side + k] = sums[i] + root * root;
    }
    sums = std::move(longer);
  }
  return sums;
}

}  // namespace krylp
