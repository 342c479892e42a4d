#include "factor/dense_cholesky.hpp"

#include <cblas.h>

#include "factor/factor_threads.hpp"
#include "factor/normal_factor.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Relative to the pivot's own diagonal entry, as both of these are.
constexpr double diagonal_boost = 8 * machine_epsilon;
constexpr double smallest_pivot = machine_epsilon;
// Dividing by this drops an unknown, with no special case in the BLAS.
constexpr double dropped_pivot = 1e100;

constexpr std::size_t leaf_order = 16;
// Updates with panels this wide run at full speed, and strips this tall are short enough to poll
// between.
constexpr std::size_t tallest_strip = 2048;
constexpr std::size_t widest_panel = 256;

/// A block of a row-major matrix.
struct Block {
  double* data;
  std::size_t stride;
  [[nodiscard]] Block at(std::size_t row, std::size_t column) const {
    return {data + row * stride + column, stride};
  }
  double& operator()(std::size_t row, std::size_t column) const {
    return data[row * stride + column];
  }
};

int blas(std::size_t size) { return static_cast<int>(size); }

void factor_leaf(std::size_t order, Block a, const double* original_diagonal) {
  for (std::size_t j = 0; j < order; ++j) {
    a(j, j) = a(j, j) > smallest_pivot * original_diagonal[j] ? std::sqrt(a(j, j)) : dropped_pivot;
    const double inverse = 1 / a(j, j);
    for (std::size_t i = j + 1; i < order; ++i) {
      const double entry = a(i, j) *= inverse;
      for (std::size_t k = j + 1; k <= i; ++k) a(i, k) -= entry * a(k, j);
    }
  }
}

// LAPACK's potrf stops at the first bad pivot and cannot be interrupted, so its recursion is here.
void factor_block(std::size_t order, Block a, const double* original_diagonal,
                  SolveContext& context) {
  if (order <= leaf_order) return factor_leaf(order, a, original_diagonal);
  const std::size_t panel =
      std::clamp(order / 8 / leaf_order * leaf_order, leaf_order, widest_panel);
  const int stride = blas(a.stride);
  for (std::size_t first = 0; first < order; first += panel) {
    const std::size_t width = std::min(panel, order - first);
    const std::size_t next = first + width;
    factor_block(width, a.at(first, first), original_diagonal + first, context);
    for (std::size_t top = next; top < order; top += tallest_strip) {
      context.poll();
      const int height = blas(std::min(tallest_strip, order - top));
      double* const strip = a.at(top, first).data;
      cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, height,
                  blas(width), 1, a.at(first, first).data, stride, strip, stride);
      cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, height, blas(width), -1, strip, stride,
                  1, a.at(top, top).data, stride);
      if (top == next) continue;
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, height, blas(top - next), blas(width),
                  -1, strip, stride, a.at(next, first).data, stride, 1, a.at(top, next).data,
                  stride);
    }
  }
}

class DenseFactor final : public NormalFactor {
 public:
  DenseFactor(const LinearOperator& a, SolveContext& context) : a_(a), context_(context) {}

  [[nodiscard]] FactorCost cost() const override { return dense_factor_cost(a_); }

  void factor(ConstView theta, double delta) override {
    const std::size_t m = a_.rows();
    if (matrix_.empty()) {
      matrix_.reserve(m * m);
      prefer_huge_pages(matrix_.data(), m * m);
      matrix_.resize(m * m);
    }
    a_.normal_matrix(theta, matrix_);
    for (std::size_t i = 0; i < m; ++i) matrix_[i * m + i] += delta;
    dense_cholesky(m, matrix_, context_);
  }

  void solve(View x) override { dense_cholesky_solve(matrix_, x); }

 private:
  const LinearOperator& a_;
  SolveContext& context_;
  Vector matrix_;
};

}  // namespace

void dense_cholesky(std::size_t order, View matrix, SolveContext& context) {
  const Block a{matrix.data(), order};
  const Scratch diagonal(order);
  for (std::size_t i = 0; i < order; ++i)
    diagonal[i] = std::max(0.0, a(i, i) *= 1 + diagonal_boost);
  const FactorThreads limit(std::pow(static_cast<double>(order), 3) / 3);
  factor_block(order, a, diagonal.data(), context);
}

void dense_cholesky_solve(ConstView factor, View x) {
  if (x.empty()) return;
  for (const CBLAS_TRANSPOSE side : {CblasNoTrans, CblasTrans}) {
    cblas_dtrsv(CblasRowMajor, CblasLower, side, CblasNonUnit, blas(x.size()), factor.data(),
                blas(x.size()), x.data(), 1);
  }
}

FactorCost dense_factor_cost(const LinearOperator& a) {
  const auto m = static_cast<double>(a.rows());
  const OperatorCosts own = a.costs();
  return {m * m * m / 3 + own.normal_flops, 2 * m * m, m * m * sizeof(double) + own.normal_bytes};
}

std::unique_ptr<NormalFactor> make_dense_factor(const LinearOperator& a, SolveContext& context) {
  return std::make_unique<DenseFactor>(a, context);
}

}  // namespace krylp
