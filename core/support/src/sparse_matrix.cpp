#include "support/sparse_matrix.hpp"

#include <numeric>

#include "support/parallel.hpp"
#include "support/polling.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Longer rows are worth a look for adjacent columns, and sums that do not wait for each other.
constexpr std::size_t short_row = 12;

inline double long_row_dot(const double* value, const std::int32_t* column, std::size_t count,
                           const double* x) {
  double sum = 0;
  // The last entry of a dense row is often a slack's.
  if (const std::size_t run = count - 1;
      static_cast<std::size_t>(column[run - 1] - column[0]) == run - 1) {
    const double* const adjacent = x + column[0];
#pragma omp simd reduction(+ : sum)
    for (std::size_t k = 0; k < run; ++k) sum += value[k] * adjacent[k];
    return sum + value[run] * x[column[run]];
  }
  const auto term = [&](std::size_t k) { return value[k] * x[column[k]]; };
  std::size_t k = 0;
  for (; k + 4 <= count; k += 4) sum += (term(k) + term(k + 1)) + (term(k + 2) + term(k + 3));
  for (; k < count; ++k) sum += term(k);
  return sum;
}

KRYLP_VECTORISED void multiply_some_rows(const SparseView& a, Piece rows, const double* x,
                                         double* y) {
  const std::size_t* const start = a.row_start.data();
  const std::int32_t* const column = a.column.data();
  const double* const value = a.value.data();
  std::size_t k = start[rows.begin];
  for (std::size_t i = rows.begin; i < rows.end; ++i) {
    const std::size_t end = start[i + 1];
    double sum = 0;
    if (end - k > short_row) {
      sum = long_row_dot(value + k, column + k, end - k, x);
      k = end;
    }
    for (; k != end; ++k) sum += value[k] * x[column[k]];
    y[i] = sum;
  }
}

}  // namespace

void multiply_rows(const SparseView& a, ConstView x, View y) {
  for_pieces(y.size(), a.value.size(),
             [&](Piece rows) { multiply_some_rows(a, rows, x.data(), y.data()); });
}

// Copies of a large matrix follow each other with no product between, so each heeds the limits.
void SparseMatrix::reserve(std::size_t entries) {
  poll_current_solve();
  column.reserve(entries);
  value.reserve(entries);
  prefer_huge_pages(value.data(), entries);
  prefer_huge_pages(reinterpret_cast<double*>(column.data()), entries / 2);
}

SparseMatrix transposed(const SparseView& a, std::size_t columns) {
  SparseMatrix result;
  result.columns = a.row_start.size() - 1;
  result.row_start.assign(columns + 1, 0);
  result.reserve(a.value.size());
  result.column.resize(a.value.size());
  result.value.resize(a.value.size());
  for (const std::int32_t j : a.column) ++result.row_start[j + 1];
  std::partial_sum(result.row_start.begin(), result.row_start.end(), result.row_start.begin());
  std::vector<std::size_t> next = result.row_start;
  for (std::size_t i = 0; i < result.columns; ++i) {
    for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
      const std::size_t place = next[a.column[k]]++;
      result.column[place] = static_cast<std::int32_t>(i);
      result.value[place] = a.value[k];
    }
  }
  return result;
}

SparseOperator::SparseOperator(SparseMatrix matrix)
    : OwnOperator(matrix.rows(), matrix.columns), by_row_(std::move(matrix)) {
  std::vector<std::uint32_t> lengths(columns());
  for (const std::int32_t j : by_row_.column) ++lengths[j];
  for (const double length : lengths) column_pairs_ += square(length) / 2;
}

SparseView SparseOperator::by_column() const {
  std::call_once(has_columns_, [&] { by_column_ = transposed(by_row_.view(), columns()); });
  return by_column_.view();
}

OperatorCosts SparseOperator::costs() const {
  return {flops_per_entry * static_cast<double>(by_row_.value.size() + rows() + columns()),
          flops_per_entry * column_pairs_, 0};
}

Vector SparseOperator::stored_norms() const {
  Vector norms(columns());
  const SparseView stored = by_column();
  parallel_for(columns(), stored.value.size(), [&](std::size_t j) {
    norms[j] = safe_norm(Piece{stored.row_start[j], stored.row_start[j + 1], j}(stored.value));
  });
  return norms;
}

bool SparseOperator::copy_columns(std::span<const std::size_t> which, StoredColumns& out) const {
  SparseMatrix& copy = out.sparse.emplace();
  const SparseView stored = by_column();
  for (const std::size_t j : which) copy.push_row(stored, j);
  return true;
}

void SparseOperator::do_apply(ConstView x, View y) const { multiply_rows(by_row_.view(), x, y); }
void SparseOperator::do_apply_transpose(ConstView y, View x) const {
  multiply_rows(by_column(), y, x);
}

bool SparseOperator::do_row(std::size_t i, View out) const {
  set_zero(out);
  add_row(by_row_.view(), i, 1, out.data());
  return true;
}

bool SparseOperator::do_column(std::size_t j, View out) const {
  set_zero(out);
  add_row(by_column(), j, 1, out.data());
  return true;
}

bool SparseOperator::do_normal_diagonal(ConstView theta, View out) const {
  for (std::size_t i = 0; i < rows(); ++i) {
    out[i] = 0;
    for (std::size_t k = by_row_.row_start[i]; k < by_row_.row_start[i + 1]; ++k) {
      out[i] += square(by_row_.value[k]) * theta[by_row_.column[k]];
    }
  }
  return true;
}

bool SparseOperator::do_add_normal_matrix(ConstView theta, View out) const {
  const SparseView stored = by_column();
  for (std::size_t i = 0; i < rows(); ++i) {
    for (std::size_t k = by_row_.row_start[i]; k < by_row_.row_start[i + 1]; ++k) {
      const std::int32_t j = by_row_.column[k];
      add_row(stored, j, by_row_.value[k] * theta[j], &out[i * rows()]);
    }
  }
  return true;
}

}  // namespace krylp
