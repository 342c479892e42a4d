#pragma once

#include "vertex/sparse_lu.hpp"

namespace krylp {

/// A square, regular choice of columns from a matrix [A, I], with one at each place. Exchanges are
/// kept in product form, until they take longer to apply than a new factor would save.
class SimplexBasis {
 public:
  /// Takes as many of the candidates as are independent, and completes them from I. The rows of
  /// `columns` are the matrix's columns, and it must outlive this.
  SimplexBasis(const SparseMatrix& columns, std::span<const std::size_t> candidates);

  [[nodiscard]] const std::vector<std::size_t>& variables() const { return variables_; }
  [[nodiscard]] bool contains(std::size_t variable) const { return is_basic_[variable] != 0; }
  [[nodiscard]] bool is_worn() const;
  /// Factors afresh. That changes the places, and drops columns that rounding has made dependent.
  void refactor();

  /// v ← B⁻¹v.
  void solve(View v) const;
  /// v ← B⁻ᵀv.
  void solve_transposed(View v) const;
  /// out = B⁻¹ times a variable's column.
  void express(std::size_t variable, View out) const;
  /// Puts a variable, which `expressed` is that of, at a place.
  void exchange(std::size_t place, std::size_t variable, ConstView expressed);

 private:
  void choose_from(std::span<const std::size_t> candidates);

  const SparseMatrix& columns_;
  std::optional<SparseLu> factor_;
  std::vector<std::size_t> variables_;
  std::vector<char> is_basic_;
  /// For each exchange: its place and pivot, and the rest of the expressed column.
  std::vector<std::size_t> places_;
  Vector pivots_;
  SparseMatrix exchanges_;
};

}  // namespace krylp
