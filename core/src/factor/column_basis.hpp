#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// An orthonormal basis of a few of an operator's columns. Unlike the normal equations, it serves
/// columns that are nearly dependent. One that adds nothing beyond rounding is left out.
class ColumnBasis {
 public:
  /// Whether that many columns take little time and memory.
  [[nodiscard]] static bool suits(std::size_t rows, std::size_t count);
  /// `rounding` may give the norm of the errors in each of the operator's columns.
  ColumnBasis(const LinearOperator& a, std::span<const std::size_t> columns,
              ConstView rounding = {});

  /// The most that a column's norm exceeds that of its part outside the span of those before it.
  [[nodiscard]] double condition() const { return condition_; }
  /// Whether a column was left out although the others are themselves nearly dependent. It may then
  /// add something real, and rounding cannot tell.
  [[nodiscard]] bool has_doubtful_rank() const { return has_doubtful_rank_; }

  /// How many columns were given.
  [[nodiscard]] std::size_t given() const { return given_.size(); }
  /// Whether column j was among those given.
  [[nodiscard]] bool has(std::size_t j) const {
    return std::ranges::find(given_, j) != given_.end();
  }
  /// Leaves in v what the columns cannot explain, and returns its coordinates that they can.
  Vector project_out(View v) const;
  /// The same, adding the columns' coefficients to x.
  void fit(View v, View x) const;
  /// The same, but what is left in v is its residual at the very doubles of x, summed in twice the
  /// precision. `a` is the operator of the columns.
  void fit_precisely(const LinearOperator& a, View v, View x) const;
  /// The vector of least norm whose inner product with each column j is correlations[j].
  [[nodiscard]] Vector with_correlations(ConstView correlations) const;

 private:
  /// From coordinates in the basis to coefficients of the columns.
  [[nodiscard]] Vector coefficients_of(Vector coordinates) const;
  void refine(ConstView v, View x) const;

  std::size_t length_;
  double condition_ = 1;
  bool has_doubtful_rank_ = false;
  std::vector<std::size_t> given_, columns_;
  Vector basis_;
  std::vector<Vector> coordinates_;  ///< Of each column: a triangle.
};

}  // namespace krylp
