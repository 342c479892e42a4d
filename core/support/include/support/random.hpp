#pragma once

#include <cmath>
#include <cstdint>
#include <krylp/linear_operator.hpp>
#include <numbers>

namespace krylp {

/// SplitMix64 with the Box-Muller transform: unlike <random>, the same on every platform.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t bits() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31U);
  }

  /// In (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 11U) + 0.5) * 0x1p-53; }
  std::size_t below(std::size_t bound) { return bits() % bound; }
  double sign() { return static_cast<double>(bits() >> 63U) * 2 - 1; }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  /// Values in (−1, 1).
  void fill(View out) {
    for (double& value : out) value = 2 * uniform() - 1;
  }

 private:
  std::uint64_t state_;
};

}  // namespace krylp
