// What random vectors reveal about an operator. All are seeded, so solves repeat exactly.
#pragma once

#include <string>

#include "support/vectors.hpp"

namespace krylp {

struct AdjointTest {
  double error;              ///< |yᵀ(A x) − (Aᵀy)ᵀx|, relative to the usual size of either.
  double column_norm;        ///< An estimate of the root mean square of the column norms.
  double forward, backward;  ///< yᵀ(A x) and (Aᵀy)ᵀx.
  std::string advice;        ///< Empty if the test passed.
  Vector y, aty;             ///< The random vector, and its product.

  /// What a solve with this operator can be asked for; infinite if it is simply wrong.
  [[nodiscard]] double least_tolerance() const;
};

/// One product each way.
[[nodiscard]] AdjointTest test_adjoint(const LinearOperator& a, std::uint64_t seed = 1);

/// Runs test_adjoint and throws OperatorError if it fails at this tolerance.
AdjointTest require_adjoint(const LinearOperator& a, double tolerance);

/// Whether A Aᵀ is a multiple of the identity, as far as y and its product Aᵀy show. It takes one
/// more product.
[[nodiscard]] bool has_orthogonal_rows(const LinearOperator& a, ConstView y, ConstView aty);

/// The norm of each column: exact from stored entries, and otherwise within some tens of percent.
[[nodiscard]] Vector column_norms(const LinearOperator& a);

/// The power of two that brings a column of this norm near the usual one; 1 if it is empty, or too
/// near to be worth it.
[[nodiscard]] double rescaling(double norm, double usual);

/// Estimates Σ_j theta_j a_ij² for each row, from products alone.
void estimate_row_squares(const LinearOperator& a, ConstView theta, View out);
/// Estimates Σ_i weight_i a_ij² for each column, from products alone.
void estimate_column_squares(const LinearOperator& a, ConstView weight, View out);

}  // namespace krylp
