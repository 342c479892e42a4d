#include "sensing/difference_lines.hpp"

#include "support/parallel.hpp"

namespace krylp {
namespace {

template <std::size_t Value>
using Constant = std::integral_constant<std::size_t, Value>;

// Sizes that are known at compile time let the loop over points be vectorised.
template <class Pass>
void with_sizes(const GridLine& line, Pass pass) {
  const auto with_width = [&](auto slower) {
    if (line.width == 1) return pass(slower, Constant<1>());
    if (line.width == 2) return pass(slower, Constant<2>());
    pass(slower, line.width);
  };
  line.slower_sides == 1 ? with_width(Constant<1>()) : with_width(Constant<2>());
}

/// The starts of the neighbouring rows, in an array with `size` numbers for each point.
std::array<const double*, 2> rows_at(const double* row, std::array<std::ptrdiff_t, 2> offsets,
                                     std::size_t size) {
  const auto stride = static_cast<std::ptrdiff_t>(size);
  return {row + offsets[0] * stride, row + offsets[1] * stride};
}

}  // namespace

KRYLP_VECTORISED void difference_line(const GridLine& line, const double* __restrict x,
                                      double* __restrict out) {
  const std::size_t points = line.points;
  const auto next = rows_at(x, line.next, line.width);
  with_sizes(line, [&](auto slower, auto width) {
    const auto point = [&](std::size_t j, std::size_t right) {
      for (std::size_t c = 0, k = j * width; c < width; ++c, ++k) {
        double* const own = &out[(slower + 1) * j * width + c];
        for (std::size_t side = 0; side < slower; ++side) own[side * width] = next[side][k] - x[k];
        own[slower * width] = x[right * width + c] - x[k];
      }
    };
#pragma omp simd
    for (std::size_t j = 0; j < points - 1; ++j) point(j, j + 1);
    point(points - 1, points - 1);
  });
}

KRYLP_VECTORISED void divergence_line(const GridLine& line, const double* __restrict p,
                                      double* __restrict out) {
  const std::size_t points = line.points;
  const auto previous = rows_at(p, line.previous, (line.slower_sides + 1) * line.width);
  const auto present = [](std::array<std::ptrdiff_t, 2> offsets) {
    return std::array{offsets[0] != 0 ? 1.0 : 0.0, offsets[1] != 0 ? 1.0 : 0.0};
  };
  const std::array has_previous = present(line.previous);
  const std::array has_next = present(line.next);
  with_sizes(line, [&](auto slower, auto width) {
    const auto point = [&](std::size_t j, bool has_left, bool has_right) {
      for (std::size_t c = 0; c < width; ++c) {
        std::size_t k = (slower + 1) * j * width + c;
        double sum = 0;
        for (std::size_t side = 0; side < slower; ++side, k += width)
          sum += has_previous[side] * previous[side][k] - has_next[side] * p[k];
        out[j * width + c] =
            sum + (has_left ? p[k - (slower + 1) * width] : 0) - (has_right ? p[k] : 0);
      }
    };
    point(0, false, true);
#pragma omp simd
    for (std::size_t j = 1; j < points - 1; ++j) point(j, true, true);
    point(points - 1, true, false);
  });
}

KRYLP_VECTORISED void add_laplacian_line(const GridLine& line, double factor,
                                         const double* __restrict x, double* __restrict out) {
  const std::size_t width = line.width;
  const std::size_t length = line.points * width;
  const auto previous = rows_at(x, line.previous, width);
  const auto next = rows_at(x, line.next, width);
  // A missing side has the row itself for both neighbours, and so adds nothing.
  const auto add = [&](std::size_t k, std::size_t left, std::size_t right) {
    out[k] += factor * ((2 * x[k] - previous[0][k] - next[0][k]) +
                        (2 * x[k] - previous[1][k] - next[1][k]) + (2 * x[k] - x[left] - x[right]));
  };
  for (std::size_t k = 0; k < length; k = k + 1 == width ? std::max(width, length - width) : k + 1)
    add(k, (k + length - width) % length, (k + width) % length);
#pragma omp simd
  for (std::size_t k = width; k < length - width; ++k) add(k, k - width, k + width);
}

}  // namespace krylp
