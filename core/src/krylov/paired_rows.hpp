// Sparse rows with an even number of entries, whose loops take two at a time. Rows are short, so
// that is quicker than wider vectors.
#pragma once

#include "support/sparse_matrix.hpp"

namespace krylp {

using NumberPair [[gnu::vector_size(2 * sizeof(double))]] = double;

/// Ends a row, with a zero in the column `spare` if it needs one. The row must not have that
/// column.
inline void end_paired_row(SparseMatrix& matrix, std::size_t spare) {
  if (matrix.value.size() % 2 == 1) matrix.push(spare, 0);
  matrix.end_row();
}

[[gnu::always_inline]] inline double paired_dot(const SparseView& a, std::size_t i,
                                                const double* x) {
  NumberPair sums{};
  for (std::size_t e = a.row_start[i]; e < a.row_start[i + 1]; e += 2)
    sums += NumberPair{a.value[e], a.value[e + 1]} * NumberPair{x[a.column[e]], x[a.column[e + 1]]};
  return sums[0] + sums[1];
}

/// x += factor · (row i).
[[gnu::always_inline]] inline void add_paired_row(const SparseView& a, std::size_t i, double factor,
                                                  double* x) {
  for (std::size_t e = a.row_start[i]; e < a.row_start[i + 1]; e += 2) {
    const std::int32_t first = a.column[e];
    const std::int32_t second = a.column[e + 1];
    const NumberPair sums =
        NumberPair{x[first], x[second]} + factor * NumberPair{a.value[e], a.value[e + 1]};
    x[first] = sums[0];
    x[second] = sums[1];
  }
}

}  // namespace krylp
