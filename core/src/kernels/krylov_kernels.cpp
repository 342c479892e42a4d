#include "kernels/krylov_kernels.hpp"

#include "solve/wide.hpp"
#include "support/parallel.hpp"

namespace krylp::kernels {
namespace {

// Loops take this many rows at a time, which share their loads of the vector.
constexpr std::size_t rows_together = 4;
// The threads share the work beside a diagonal block of this many rows. A smaller block would have
// them meet too often.
const std::size_t panel_rows = 128;

using Four = std::array<double, rows_together>;

[[gnu::always_inline]] inline Four four_dots(const double* rows, std::size_t stride, Piece columns,
                                             const double* x) {
  double a = 0;
  double b = 0;
  double c = 0;
  double d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
  for (std::size_t j = columns.begin; j < columns.end; ++j) {
    a += rows[j] * x[j];
    b += rows[stride + j] * x[j];
    c += rows[2 * stride + j] * x[j];
    d += rows[3 * stride + j] * x[j];
  }
  return {a, b, c, d};
}

[[gnu::always_inline]] inline void subtract_four(const double* rows, std::size_t stride,
                                                 Piece columns, Four factors, double* x) {
  const auto [a, b, c, d] = factors;
#pragma omp simd
  for (std::size_t j = columns.begin; j < columns.end; ++j)
    x[j] -= (a * rows[j] + b * rows[stride + j]) +
            (c * rows[2 * stride + j] + d * rows[3 * stride + j]);
}

KRYLP_FUSED void substitute_down(Triangle lower, Piece rows, double relaxation, double* x) {
  for (std::size_t top = rows.begin; top < rows.end; top += rows_together) {
    const bool is_whole = top + rows_together <= rows.end;
    const Four sums =
        is_whole ? four_dots(lower.row(top), lower.stride, {rows.begin, top, 0}, x) : Four{};
    for (std::size_t i = top; i < std::min(top + rows_together, rows.end); ++i) {
      double rest = x[i] - sums[i - top];
      for (std::size_t j = is_whole ? top : rows.begin; j < i; ++j) rest -= lower.row(i)[j] * x[j];
      x[i] = relaxation * rest;
    }
  }
}

KRYLP_FUSED void substitute_up(Triangle lower, Piece rows, double relaxation, double* x) {
  for (std::size_t end = rows.end; end > rows.begin;) {
    const bool is_whole = end >= rows.begin + rows_together;
    const std::size_t top = is_whole ? end - rows_together : rows.begin;
    for (std::size_t i = end; i-- > top;) {
      x[i] *= relaxation;
      for (std::size_t j = top; j < i; ++j) x[j] -= lower.row(i)[j] * x[i];
    }
    if (is_whole)
      subtract_four(lower.row(top), lower.stride, {rows.begin, top, 0},
                    {x[top], x[top + 1], x[top + 2], x[top + 3]}, x);
    end = top;
  }
}

void subtract_panel(Triangle lower, Piece rows, Piece columns, bool transposed, double* x) {
  const SerialBlas serial;
  cblas_dgemv(CblasRowMajor, transposed ? CblasTrans : CblasNoTrans,
              blas_size(rows.end - rows.begin), blas_size(columns.end - columns.begin), -1,
              lower.row(rows.begin) + columns.begin, blas_size(lower.stride),
              x + (transposed ? rows : columns).begin, 1, 1,
              x + (transposed ? columns : rows).begin, 1);
}

KRYLP_FUSED void orthogonalise_by_fours(DenseView basis, std::size_t count, double* x,
                                        double* coefficients) {
  const std::size_t length = basis.columns;
  Four last = four_dots(basis.values, length, {0, length, 0}, x);
  for (std::size_t k = rows_together; k < count; k += rows_together) {
    std::ranges::copy(last, coefficients + k - rows_together);
    const double* const next = basis.values + k * length;
    const double* const rows = next - rows_together * length;
    const auto [p, q, r, s] = last;
    double a = 0;
    double b = 0;
    double c = 0;
    double d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
    for (std::size_t j = 0; j < length; ++j) {
      const double value = x[j] - ((p * rows[j] + q * rows[length + j]) +
                                   (r * rows[2 * length + j] + s * rows[3 * length + j]));
      x[j] = value;
      a += next[j] * value;
      b += next[length + j] * value;
      c += next[2 * length + j] * value;
      d += next[3 * length + j] * value;
    }
    last = {a, b, c, d};
  }
  std::ranges::copy(last, coefficients + count - rows_together);
  subtract_four(basis.values + (count - rows_together) * length, length, {0, length, 0}, last, x);
}

}  // namespace

void relax_forward(Triangle lower, double relaxation, View x) {
  for (std::size_t top = 0; top < lower.order; top += panel_rows) {
    const std::size_t height = std::min(panel_rows, lower.order - top);
    if (top > 0)
      for_pieces(height, std::min(height * top, 2 * least_piece_work), [&](Piece piece) {
        subtract_panel(lower, {top + piece.begin, top + piece.end, 0}, {0, top, 0}, false,
                       x.data());
      });
    substitute_down(lower, {top, top + height, 0}, relaxation, x.data());
  }
}

void relax_backward(Triangle lower, double relaxation, View x) {
  for (std::size_t end = lower.order; end > 0;) {
    const std::size_t top = end - std::min(panel_rows, end);
    substitute_up(lower, {top, end, 0}, relaxation, x.data());
    if (top > 0)
      for_pieces(top, std::min((end - top) * top, 2 * least_piece_work), [&](Piece piece) {
        subtract_panel(lower, {top, end, 0}, piece, true, x.data());
      });
    end = top;
  }
}

// Adjacent vectors are orthogonal to working precision, so taking four at once loses nothing.
void orthogonalise(DenseView basis, View x, View coefficients) {
  const std::size_t whole = basis.rows / rows_together * rows_together;
  if (whole > 0) orthogonalise_by_fours(basis, whole, x.data(), coefficients.data());
  for (std::size_t k = whole; k < basis.rows; ++k) {
    coefficients[k] = dot(basis.row(k), x);
    add_scaled(-coefficients[k], basis.row(k), x);
  }
}

}  // namespace krylp::kernels
