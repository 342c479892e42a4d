// Any length works: a dictionary is built for the next length that suits it, and keeps its first
// rows.
#pragma once

#include <fmt/core.h>

#include <array>
#include <bit>
#include <krylp/algebra.hpp>
#include <krylp/error.hpp>
#include <krylp/transforms.hpp>
#include <numeric>

#include "support/grid.hpp"

namespace krylp {

/// FFTW and the BLAS index with int.
inline constexpr std::size_t longest_transform = std::size_t{1} << 30U;

inline void require_range(std::string_view name, std::size_t value, std::size_t least,
                          std::size_t most) {
  if (value < least || value > most)
    throw InputError(fmt::format("{} is {}, but must be from {} to {}", name, value, least, most));
}

inline void require_length(std::size_t length) {
  require_range("the length", length, 1, longest_transform);
}

inline void require_sides(const Sides& sides) {
  constexpr std::array names{"the length", "the height", "the depth"};
  require_range("the number of sides", sides.size(), 1, names.size());
  std::size_t room = longest_transform;
  for (std::size_t k = 0; k < sides.size(); ++k) {
    const std::size_t side = sides[sides.size() - 1 - k];
    require_range(names[k], side, 1, room);
    room /= side;
  }
}

[[nodiscard]] inline std::size_t round_up(std::size_t length, std::size_t multiple) {
  return (length + multiple - 1) / multiple * multiple;
}

/// The least length that can be halved `depth` times. A short signal may be padded to 4,096.
[[nodiscard]] inline std::size_t dyadic_length(std::size_t length, std::string_view name,
                                               std::size_t depth) {
  require_length(length);
  require_range(name, depth, 0, std::max<std::size_t>(12, std::bit_width(length - 1)));
  return round_up(length, std::size_t{1} << depth);
}

[[nodiscard]] inline OperatorPtr first_rows(OperatorPtr a, std::size_t count) {
  if (count == a->rows()) return a;
  std::vector<std::size_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return restrict_rows(std::move(a), std::move(rows));
}

}  // namespace krylp
