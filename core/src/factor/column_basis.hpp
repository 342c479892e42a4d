#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// An orthonormal basis of a few of an operator's columns. Unlike the normal equations, it serves
/// columns that are nearly dependent. One that adds nothing beyond rounding is left out.
class ColumnBasis {
 public:
  /// Whether that many columns take little time and memory.
  [[nodiscard]] static bool suits(std::size_t rows, std::size_t count);
  ColumnBasis(const LinearOperator& a, std::span<const std::size_t> columns);

  /// Whether column j was among those given.
  [[nodiscard]] bool has(std::size_t j) const {
    return std::ranges::find(given_, j) != given_.end();
  }
  /// Leaves in v what the columns cannot explain, and returns its coordinates that they can.
  Vector project_out(View v) const;
  /// The same, adding the columns' coefficients to x.
  void fit(View v, View x) const;
  /// The vector of least norm whose inner product with each column j is correlations[j].
  [[nodiscard]] Vector with_correlations(ConstView correlations) const;

 private:
  std::size_t length_;
  std::vector<std::size_t> given_, columns_;
  Vector basis_;
  std::vector<Vector> coordinates_;  ///< Of each column: a triangle.
};

}  // namespace krylp
