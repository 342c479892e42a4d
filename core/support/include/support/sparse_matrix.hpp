#pragma once

#include <mutex>

#include "support/own_operator.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// Compressed rows, built one row at a time.
struct SparseMatrix {
  std::size_t columns = 0;
  std::vector<std::size_t> row_start{0};
  std::vector<std::int32_t> column;
  Vector value;

  [[nodiscard]] std::size_t rows() const { return row_start.size() - 1; }
  [[nodiscard]] SparseView view() const { return {row_start, column, value}; }

  void push(std::size_t j, double entry) {
    column.push_back(static_cast<std::int32_t>(j));
    value.push_back(entry);
  }
  void reserve(std::size_t entries);
  void end_row() { row_start.push_back(value.size()); }
  /// Appends row i of another matrix.
  void push_row(const SparseView& from, std::size_t i) {
    for (std::size_t k = from.row_start[i]; k < from.row_start[i + 1]; ++k)
      push(from.column[k], from.value[k]);
    end_row();
  }
};

/// Some columns of a matrix, each as a row of `sparse`, or else one after another in `dense`.
struct StoredColumns {
  std::optional<SparseMatrix> sparse;
  Vector dense;
};

/// An indexed multiply-add takes about as long as this many dense operations.
inline constexpr double flops_per_entry = 8;

/// Whether a sum of squares has neither overflowed nor lost digits to underflow.
[[nodiscard]] inline bool is_sound_sum_of_squares(double sum) {
  return sum > 1e-280 && sum < 1e300;
}

[[nodiscard]] SparseMatrix transposed(const SparseView& a, std::size_t columns);

[[nodiscard]] inline double row_dot(const SparseView& a, std::size_t i, const double* x) {
  double sum = 0;
  for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k)
    sum += a.value[k] * x[a.column[k]];
  return sum;
}

/// x += alpha · (row i).
inline void add_row(const SparseView& a, std::size_t i, double alpha, double* x) {
  for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k)
    x[a.column[k]] += alpha * a.value[k];
}

/// y = A x, on all threads. The entries of each row must be in order.
void multiply_rows(const SparseView& a, ConstView x, View y);

/// Keeps the transpose too, from its first use on, so that both products gather and can be
/// threaded.
class SparseOperator final : public OwnOperator {
 public:
  explicit SparseOperator(SparseMatrix matrix);

  [[nodiscard]] std::optional<SparseView> entries() const override { return by_row_.view(); }
  [[nodiscard]] OperatorCosts costs() const override;
  [[nodiscard]] Vector stored_norms() const override;
  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override;

 private:
  void do_apply(ConstView x, View y) const override;
  void do_apply_transpose(ConstView y, View x) const override;
  bool do_row(std::size_t i, View out) const override;
  bool do_column(std::size_t j, View out) const override;
  bool do_normal_diagonal(ConstView theta, View out) const override;
  bool do_add_normal_matrix(ConstView theta, View out) const override;

  [[nodiscard]] SparseView by_column() const;

  SparseMatrix by_row_;
  mutable SparseMatrix by_column_;
  mutable std::once_flag has_columns_;
  double column_pairs_ = 0;
};

}  // namespace krylp
