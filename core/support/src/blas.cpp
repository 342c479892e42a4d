#include "support/blas.hpp"

#include "support/parallel.hpp"
#include "support/scratch.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void dsyev_(const char* job, const char* triangle, const int* order, double* matrix,
                       const int* stride, double* values, double* work, const int* work_size,
                       int* info, std::size_t job_length, std::size_t triangle_length);

namespace krylp {
namespace {

// The BLAS passes over a matrix about this many times as fast as a plain loop over a vector.
constexpr std::size_t blas_advantage = 4;
// Shorter strips of a matrix product spend too much of their time on packing.
constexpr std::size_t least_strip = 64;
// A product with Aᵀ is cut along the columns if each piece then still reads whole pages.
constexpr std::size_t least_columns_to_cut = 8192;

void add_transpose_product(DenseView a, Piece rows, Piece columns, ConstView y, View x) {
  const SerialBlas serial;
  cblas_dgemv(CblasRowMajor, CblasTrans, blas_size(rows.end - rows.begin),
              blas_size(columns.end - columns.begin), 1, &a.row(rows.begin)[columns.begin],
              blas_size(a.columns), &y[rows.begin], 1, 1, &x[columns.begin], 1);
}

}  // namespace

// Outputs are cleared first, since OpenBLAS multiplies them by beta = 0, which would keep a NaN.
void dense_product(DenseView a, ConstView x, View y, std::size_t count) {
  set_zero(y);
  if (a.rows == 0 || a.columns == 0) return;
  const int n = blas_size(a.columns);
  const std::size_t work = a.rows * a.columns / blas_advantage;
  for_pieces(a.rows, count > 1 ? std::min(work, a.rows / least_strip * least_piece_work) : work,
             [&](Piece piece) {
               const SerialBlas serial;
               const int height = blas_size(piece.end - piece.begin);
               const double* const strip = a.row(piece.begin).data();
               if (count == 1)
                 return cblas_dgemv(CblasRowMajor, CblasNoTrans, height, n, 1, strip, n, x.data(),
                                    1, 1, &y[piece.begin], 1);
               cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, blas_size(count), height, n, 1,
                           x.data(), n, strip, n, 1, &y[piece.begin], blas_size(a.rows));
             });
}

void dense_transpose_product(DenseView a, ConstView y, View x, std::size_t count) {
  set_zero(x);
  if (a.rows == 0 || a.columns == 0) return;
  const std::size_t work = a.rows * a.columns / blas_advantage;
  if (count > 1) {
    const int n = blas_size(a.columns);
    return for_pieces(
        a.columns, std::min(work, a.columns / least_strip * least_piece_work), [&](Piece piece) {
          const SerialBlas serial;
          cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, blas_size(count),
                      blas_size(piece.end - piece.begin), blas_size(a.rows), 1, y.data(),
                      blas_size(a.rows), a.values + piece.begin, n, 1, &x[piece.begin], n);
        });
  }
  if (a.columns >= std::max(least_columns_to_cut, 8 * a.rows)) {
    return for_pieces(a.columns, std::min(work, a.columns * least_piece_work / 1024),
                      [&](Piece piece) {
                        add_transpose_product(a, {0, a.rows, 0}, piece, y, x);
                      });
  }
  const std::size_t strip_work = std::min(work, a.rows / 16 * least_piece_work);
  const std::size_t strips = piece_count(a.rows, strip_work);
  const Scratch others((strips - 1) * a.columns);
  const auto partial = [&](std::size_t k) {
    return k == 0 ? x : others.view().subspan((k - 1) * a.columns, a.columns);
  };
  for_pieces(a.rows, strip_work, [&](Piece piece) {
    set_zero(partial(piece.number));
    add_transpose_product(a, piece, {0, a.columns, 0}, y, partial(piece.number));
  });
  for (std::size_t k = 1; k < strips; ++k) add_scaled(1, partial(k), x);
}

Vector diagonalise(std::size_t order, View matrix) {
  const SerialBlas serial;
  constexpr std::size_t block_size = 34;
  Vector values(order);
  Vector work(block_size * order);
  const int size = blas_size(order);
  const int work_size = blas_size(work.size());
  int info = 0;
  dsyev_("V", "L", &size, matrix.data(), &size, values.data(), work.data(), &work_size, &info, 1,
         1);
  return values;
}

void add_inner_products(DenseView a, bool of_columns, View out) {
  const std::size_t order = of_columns ? a.columns : a.rows;
  const std::size_t depth = of_columns ? a.rows : a.columns;
  if (order == 0 || depth == 0) return;
  const std::size_t work = order * order * depth / (8 * blas_advantage);
  const std::size_t strips =
      piece_count(order, std::min(work, order / least_strip * least_piece_work));
  const CBLAS_TRANSPOSE left = of_columns ? CblasTrans : CblasNoTrans;
  const CBLAS_TRANSPOSE right = of_columns ? CblasNoTrans : CblasTrans;
  const int stride = blas_size(a.columns);
  // These edges cut a triangle into strips of equal area.
  const auto edge = [&](std::size_t k) {
    return static_cast<std::size_t>(
        static_cast<double>(order) *
        std::sqrt(static_cast<double>(k) / static_cast<double>(strips)));
  };
  run_tasks(strips, [&](std::size_t k) {
    const SerialBlas serial;
    const std::size_t top = edge(k);
    const int height = blas_size(edge(k + 1) - top);
    const double* const strip = a.values + top * (of_columns ? 1 : a.columns);
    cblas_dsyrk(CblasRowMajor, CblasLower, left, height, blas_size(depth), 1, strip, stride, 1,
                &out[top * order + top], blas_size(order));
    if (top > 0)
      cblas_dgemm(CblasRowMajor, left, right, height, blas_size(top), blas_size(depth), 1, strip,
                  stride, a.values, stride, 1, &out[top * order], blas_size(order));
  });
}

}  // namespace krylp
