#include "support/sparse_matrix.hpp"

#include <numeric>

#include "support/parallel.hpp"

namespace krylp {
namespace {

void gather(const SparseView& a, ConstView x, View y) {
  parallel_for(y.size(), a.value.size(), [&](std::size_t i) { y[i] = row_dot(a, i, x.data()); });
}

}  // namespace

SparseMatrix transposed(const SparseView& a, std::size_t columns) {
  SparseMatrix result;
  result.columns = a.row_start.size() - 1;
  result.row_start.assign(columns + 1, 0);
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
    : OwnOperator(matrix.rows(), matrix.columns),
      by_row_(std::move(matrix)),
      by_column_(transposed(by_row_.view(), columns())) {}

OperatorCosts SparseOperator::costs() const {
  double pairs = 0;
  for (std::size_t j = 0; j < columns(); ++j) {
    pairs += square(static_cast<double>(by_column_.row_start[j + 1] - by_column_.row_start[j])) / 2;
  }
  return {flops_per_entry * static_cast<double>(by_row_.value.size() + rows() + columns()),
          flops_per_entry * pairs, 0};
}

Vector SparseOperator::stored_norms() const {
  Vector norms(columns());
  parallel_for(columns(), by_column_.value.size(), [&](std::size_t j) {
    norms[j] = safe_norm(Piece{by_column_.row_start[j], by_column_.row_start[j + 1],
                               j}(ConstView(by_column_.value)));
  });
  return norms;
}

bool SparseOperator::copy_columns(std::span<const std::size_t> which, StoredColumns& out) const {
  SparseMatrix& copy = out.sparse.emplace();
  for (const std::size_t j : which) {
    for (std::size_t k = by_column_.row_start[j]; k < by_column_.row_start[j + 1]; ++k)
      copy.push(by_column_.column[k], by_column_.value[k]);
    copy.end_row();
  }
  return true;
}

void SparseOperator::do_apply(ConstView x, View y) const { gather(by_row_.view(), x, y); }
void SparseOperator::do_apply_transpose(ConstView y, View x) const {
  gather(by_column_.view(), y, x);
}

bool SparseOperator::do_row(std::size_t i, View out) const {
  set_zero(out);
  add_row(by_row_.view(), i, 1, out.data());
  return true;
}

bool SparseOperator::do_column(std::size_t j, View out) const {
  set_zero(out);
  add_row(by_column_.view(), j, 1, out.data());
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
  for (std::size_t i = 0; i < rows(); ++i) {
    for (std::size_t k = by_row_.row_start[i]; k < by_row_.row_start[i + 1]; ++k) {
      const std::int32_t j = by_row_.column[k];
      add_row(by_column_.view(), j, by_row_.value[k] * theta[j], &out[i * rows()]);
    }
  }
  return true;
}

}  // namespace krylp
