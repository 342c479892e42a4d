#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// A model M of a positive semidefinite matrix H: a multiple of a given diagonal, with the BFGS
/// updates of the last few pairs (s, H s). It is kept in Byrd, Nocedal and Schnabel's compact form.
class CurvatureModel {
 public:
  /// Barzilai and Borwein's two choices of the multiple. The first is the smaller, and suits steps
  /// that stay on a support, whose products with H lie mostly off it.
  enum class Scaling : std::uint8_t { along_step, along_change };

  /// `diagonal` must be positive, and outlive this.
  CurvatureModel(ConstView diagonal, std::size_t capacity, Scaling scaling);

  /// Takes in a step and its product with H, in place of the oldest. Their inner product must be
  /// positive.
  void learn(ConstView step, ConstView change);
  /// Prepares for `solve` with this diagonal added to M.
  void shift_by(ConstView shift);
  /// v ← (M + shift)⁻¹ v.
  void solve(View v) const;

 private:
  /// Pair k is rows 2k and 2k + 1: the diagonal times s, and H s.
  [[nodiscard]] ConstView row(std::size_t i) const {
    return ConstView(rows_).subspan(i * diagonal_.size(), diagonal_.size());
  }
  [[nodiscard]] std::size_t row_count() const { return 2 * std::min(learnt_, capacity_); }
  [[nodiscard]] Vector weighted_products() const;

  ConstView diagonal_;
  std::size_t capacity_;
  Scaling scaling_;
  std::size_t learnt_ = 0;
  double multiple_ = 1;
  Vector rows_;
  Vector overlaps_;  ///< For each pair, the inner products of its s with the rows before it.
  Vector inverse_;   ///< Of the shifted diagonal.
  Vector eigenvalues_, eigenvectors_;  ///< Of the small matrix of Woodbury's formula.
};

}  // namespace krylp
