#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// Householder's Q R of a tall matrix. Blocks of rows that fit in the cache are factored apart, on
/// all threads, and then the stack of their triangles is.
class TallQr {
 public:
  /// `values` holds the columns one after another.
  TallQr(std::size_t rows, std::size_t columns, Vector values);

  /// Entry (i, j) of R, for i ≤ j.
  [[nodiscard]] double r(std::size_t i, std::size_t j) const {
    return top_ ? top_->r(i, j) : values_[j * rows_ + i];
  }
  /// Q times a vector with one entry for each column.
  [[nodiscard]] Vector expanded(ConstView coordinates);
  /// Qᵀv.
  [[nodiscard]] Vector coordinates(Vector v);

 private:
  [[nodiscard]] std::size_t first_row(std::size_t block) const { return rows_ * block / blocks_; }
  void reflect(bool transposed, View v);

  std::size_t rows_, columns_, blocks_;
  Vector values_, factors_;
  std::unique_ptr<TallQr> top_;  ///< Null if there is one block.
};

}  // namespace krylp
