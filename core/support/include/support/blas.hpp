// Dense algebra. The BLAS only ever runs on the thread that calls it, which leaves its own threads
// and its global setting alone; large calls are shared out among krylp's threads.
#pragma once

#include <cblas.h>
#include <omp.h>

#include "support/vectors.hpp"

namespace krylp {

/// Keeps BLAS calls on this thread while it lives. OpenBLAS's OpenMP build follows this setting.
class SerialBlas {
 public:
  SerialBlas() { omp_set_num_threads(1); }
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas() { omp_set_num_threads(outer_); }

 private:
  int outer_ = omp_get_max_threads();
};

[[nodiscard]] inline int blas_size(std::size_t size) { return static_cast<int>(size); }

/// A matrix stored row by row, with no gaps.
struct DenseView {
  const double* values;
  std::size_t rows, columns;

  [[nodiscard]] ConstView row(std::size_t i) const { return {values + i * columns, columns}; }
};

/// y = A x, for `count` vectors stored one after another.
void dense_product(DenseView a, ConstView x, View y, std::size_t count = 1);
/// x = Aᵀy, likewise.
void dense_transpose_product(DenseView a, ConstView y, View x, std::size_t count = 1);
/// Adds the lower triangle of A Aᵀ, or of AᵀA if `of_columns`, to `out`.
void add_inner_products(DenseView a, bool of_columns, View out);

/// Returns the eigenvalues of a symmetric matrix in ascending order, and leaves its eigenvectors as
/// its rows.
[[nodiscard]] Vector diagonalise(std::size_t order, View matrix);

}  // namespace krylp
