#pragma once

#include <array>

#include "support/vectors.hpp"

namespace krylp {

/// Rows of equal width, `stride` values apart. A plain vector is rows of width 1.
template <class Value>
struct Strided {
  Value* data;
  std::size_t stride;

  [[nodiscard]] Value* operator[](std::size_t row) const { return data + row * stride; }
  [[nodiscard]] Strided even() const { return {data, 2 * stride}; }
  [[nodiscard]] Strided odd() const { return {data + stride, 2 * stride}; }
};
using InputRows = Strided<const double>;
using OutputRows = Strided<double>;

/// One periodic, orthonormal split of `length` rows into their low and high halves:
///     lo[k] = Σ_j h[j] x[2k + j]        hi[k] = Σ_j (−1)^j h[j] x[2k + 1 − j]
/// Each of the `width` columns is a signal of its own, which is what keeps short blocks
/// vectorised. Outputs must not overlap inputs.
class TwoChannel {
 public:
  TwoChannel(ConstView filter, std::size_t length);

  [[nodiscard]] std::size_t length() const { return 2 * half_; }

  void split(std::size_t width, InputRows x, OutputRows lo, OutputRows hi) const;
  /// The transpose, and so the inverse, of split.
  void merge(std::size_t width, InputRows lo, InputRows hi, OutputRows x) const;

  /// One term of output k: weight · input[(k + shift) mod half], where input is 0 or 1.
  struct Tap {
    std::size_t input;
    std::ptrdiff_t shift;
    double weight;
  };
  using Taps = std::vector<Tap>;

  /// The terms of row i of a merge, with k = i / 2; input 0 is lo.
  [[nodiscard]] const Taps& merge_taps(std::size_t i) const { return merge_[i % 2]; }
  [[nodiscard]] std::size_t wrapped(std::size_t k, std::ptrdiff_t shift) const {
    const std::size_t ahead = k + half_ + static_cast<std::size_t>(shift);
    return ahead < half_ ? ahead : ahead < 2 * half_ ? ahead - half_ : ahead - 2 * half_;
  }

 private:
  void filter(const std::array<Taps, 2>& taps, std::size_t width, std::array<InputRows, 2> in,
              std::array<OutputRows, 2> out) const;
  void filter_narrow(const std::array<Taps, 2>& taps, std::size_t width,
                     std::array<InputRows, 2> in, std::array<OutputRows, 2> out) const;
  void filter_stretch(const std::array<Taps, 2>& taps, std::size_t width,
                      std::array<InputRows, 2> in, std::array<OutputRows, 2> out, std::size_t first,
                      std::size_t count) const;

  std::size_t half_;
  std::size_t reach_;
  std::array<Taps, 2> split_, merge_;
};

/// The splits of `length`, half of it, and so on, `levels` in all.
[[nodiscard]] inline std::vector<TwoChannel> channel_cascade(ConstView filter, std::size_t length,
                                                             std::size_t levels) {
  std::vector<TwoChannel> channels;
  channels.reserve(levels);
  for (std::size_t level = 0; level < levels; ++level)
    channels.emplace_back(filter, length >> level);
  return channels;
}

}  // namespace krylp
