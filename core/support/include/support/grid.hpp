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

/// Where an operator's input lies in space. It is empty if that is not known.
struct Grid {
  Sides sides;
  OperatorPtr cosines;     ///< The orthonormal cosine basis of one real channel.
  OperatorPtr dictionary;  ///< Makes the signal from the input; null if that is the signal.
};

/// The eigenvalues of DᵀD for the differences along one side. Its eigenvectors are the cosines.
[[nodiscard]] inline std::vector<double> difference_eigenvalues(std::size_t length) {
  std::vector<double> values(length);
  for (std::size_t k = 0; k < length; ++k)
    values[k] = std::pow(
        2 * std::sin(std::numbers::pi * static_cast<double>(k) / static_cast<double>(2 * length)),
        2);
  return values;
}

}  // namespace krylp
