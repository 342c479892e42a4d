#pragma once

#include "support/sparse_matrix.hpp"

namespace krylp {

/// Gaussian elimination on some columns of a sparse matrix, in Markowitz's order. It picks as many
/// as are independent, and gives each a row to pivot on. The other rows keep the unit vector, so
/// the result is a square matrix B whose column i is the one that pivots on row i.
class SparseLu {
 public:
  static constexpr auto no_column = static_cast<std::size_t>(-1);

  /// The rows of `columns` are the matrix's columns, whose entries should be of about size 1.
  SparseLu(const SparseMatrix& columns, std::span<const std::size_t> candidates);

  /// For each row, the column that pivots on it, or no_column.
  [[nodiscard]] const std::vector<std::size_t>& pivot_columns() const { return pivot_columns_; }
  [[nodiscard]] std::size_t entries() const { return lower_.value.size() + upper_.value.size(); }

  /// v ← B⁻¹v.
  void solve(View v) const;
  /// v ← B⁻ᵀv.
  void solve_transposed(View v) const;

 private:
  class ActivePart;

  std::vector<std::size_t> pivot_on_singletons(const SparseMatrix& columns,
                                               std::span<const std::size_t> candidates);

  std::vector<std::size_t> pivot_columns_;
  /// For each step: its row and pivot, and the rest of its column below and above.
  std::vector<std::size_t> rows_;
  Vector pivots_;
  SparseMatrix lower_, upper_;
};

}  // namespace krylp
