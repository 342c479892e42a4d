// The passes of a gradient over one row of an image or a volume.
#pragma once

#include <array>
#include <cstddef>

namespace krylp {

/// One row, in which each point is `width` numbers. Its grid has one or two slower sides. Along
/// each, `previous` and `next` say how many points away the neighbouring rows start, or are 0.
struct GridLine {
  std::size_t points, width, slower_sides;
  std::array<std::ptrdiff_t, 2> previous, next;
};

/// For each point, its differences along each side, from the slowest to the fastest.
void difference_line(const GridLine& line, const double* x, double* out);
/// The transpose of that.
void divergence_line(const GridLine& line, const double* p, double* out);
/// out += factor · L x, for the Laplacian that wraps around the ends of the row.
void add_laplacian_line(const GridLine& line, double factor, const double* x, double* out);

}  // namespace krylp
