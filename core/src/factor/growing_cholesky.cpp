#include "factor/growing_cholesky.hpp"

#include "support/blas.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

// Storage grows by this factor, so that copying it costs little in all.
constexpr double room_to_grow = 1.4;
// From this many vectors on, the BLAS solves for all at once sooner than loops do for each.
constexpr std::size_t fewest_solved_together = 4;

KRYLP_VECTORISED void substitute_forward(DenseView columns, double* x) {
  for (std::size_t j = 0; j < columns.rows; ++j) {
    const double* const column = columns.row(j).data();
    const double value = x[j] /= column[j];
#pragma omp simd
    for (std::size_t i = j + 1; i < columns.rows; ++i) x[i] -= value * column[i];
  }
}

KRYLP_VECTORISED void substitute_backward(DenseView columns, double* x) {
  for (std::size_t j = columns.rows; j-- > 0;) {
    const double* const column = columns.row(j).data();
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (std::size_t i = j + 1; i < columns.rows; ++i) sum += column[i] * x[i];
    x[j] = (x[j] - sum) / column[j];
  }
}

struct Rotation {
  double cosine, sine;
};

/// (kept, carried) ← the rotation of (carried, next).
KRYLP_VECTORISED void rotate(Rotation by, std::size_t count, const double* next, double* kept,
                             double* carried) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    kept[i] = by.cosine * carried[i] + by.sine * next[i];
    carried[i] = by.cosine * next[i] - by.sine * carried[i];
  }
}

}  // namespace

double GrowingCholesky::bytes_for(std::size_t order) {
  return sizeof(double) * square(room_to_grow * static_cast<double>(order));
}

void GrowingCholesky::solve_lower(View x) const {
  substitute_forward({columns_.data(), order_, stride_}, x.data());
}

void GrowingCholesky::solve_upper(View x) const {
  substitute_backward({columns_.data(), order_, stride_}, x.data());
}

void GrowingCholesky::reserve(std::size_t order) {
  if (order <= stride_) return;
  // An odd stride keeps the entries of a row out of one set of the cache.
  const auto stride = static_cast<std::size_t>(room_to_grow * static_cast<double>(order)) | 1U;
  Vector columns = zeros(stride * stride);
  for (std::size_t j = 0; j < order_; ++j)
    std::copy(column(j) + j, column(j) + order_, &columns[j * stride + j]);
  columns_ = std::move(columns);
  stride_ = stride;
}

std::vector<std::size_t> GrowingCholesky::append_independent(View products, ConstView least) {
  const std::size_t old = order_;
  const std::size_t count = least.size();
  reserve(old + count);
  if (count >= fewest_solved_together && old > 0) {
    const SerialBlas serial;
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, blas_size(old),
                blas_size(count), 1, columns_.data(), blas_size(stride_), products.data(),
                blas_size(old + count));
  } else {
    for (std::size_t k = 0; k < count; ++k) solve_lower(one_of(products, count, k));
  }

  std::vector<std::size_t> added;
  for (std::size_t k = 0; k < count; ++k) {
    // The row of L takes the place of the products, of which it needs only later ones.
    const View row = one_of(products, count, k);
    const double own = row[old + k];
    for (std::size_t l = 0; l < added.size(); ++l) {
      const ConstView earlier = one_of(products, count, added[l]);
      row[old + l] = (row[old + added[l]] - dot(row.first(old + l), earlier)) / earlier[old + l];
    }
    const double outside = own - dot(row.first(order_), row);
    if (!(outside > least[k])) continue;
    row[order_] = std::sqrt(outside);
    ++order_;
    added.push_back(k);
  }
  for (std::size_t j = 0; j < order_; ++j) {
    for (std::size_t i = std::max(j, old); i < order_; ++i)
      column(j)[i] = products[added[i - old] * (old + count) + j];
  }
  return added;
}

// Without that row, each later column starts one entry too high, which a rotation with the column
// before it mends.
void GrowingCholesky::remove(std::size_t place, Vector& solved) {
  for (std::size_t j = 0; j < place; ++j)
    std::copy(column(j) + place + 1, column(j) + order_, column(j) + place);
  Vector carried(column(place), column(place) + order_);
  double carried_solved = solved[place];
  --order_;
  for (std::size_t j = place; j < order_; ++j) {
    const double* const next = column(j + 1) + j + 1;
    const double length = std::sqrt(square(carried[j + 1]) + square(*next));
    const Rotation by{carried[j + 1] / length, *next / length};
    rotate(by, order_ - j, next, column(j) + j, &carried[j + 1]);
    solved[j] = by.cosine * carried_solved + by.sine * solved[j + 1];
    carried_solved = by.cosine * solved[j + 1] - by.sine * carried_solved;
  }
  solved.pop_back();
}

}  // namespace krylp
