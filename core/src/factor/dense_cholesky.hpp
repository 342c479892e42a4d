// Cholesky factors of positive semidefinite matrices, in place. A pivot that is lost in rounding is
// dropped: its unknown comes out as zero in every solve.
#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// For a matrix laid out as by LinearOperator::normal_matrix.
void dense_cholesky(std::size_t order, View matrix);
void dense_cholesky_solve(ConstView factor, View x);

/// A symmetric matrix whose entries lie at most `reach` from the diagonal.
class BandMatrix {
 public:
  BandMatrix(std::size_t order, std::size_t reach);
  /// About how many values are stored for each row.
  [[nodiscard]] static std::size_t stride_for(std::size_t reach);

  void clear() { set_zero(values_); }
  /// For j ≤ i ≤ j + reach.
  double& operator()(std::size_t i, std::size_t j) { return values_[(i + 1) * stride_ + j]; }
  void factor();
  void solve(View x) const;

 private:
  std::size_t order_, reach_, stride_;
  Vector values_;
};

}  // namespace krylp
