// What random vectors reveal about an operator. All are seeded, so solves repeat exactly.
#pragma once

#include <string>

#include "support/vectors.hpp"

namespace krylp {

struct AdjointTest {
  double error;        ///< |yᵀ(A x) − (Aᵀy)ᵀx|, relative to the usual size of either.
  double column_norm;  ///< An estimate of the root mean square of the column norms.
  std::string advice;  ///< Empty if the test passed.
};

/// One product each way.
[[nodiscard]] AdjointTest test_adjoint(const LinearOperator& a, std::uint64_t seed = 1);

/// Runs test_adjoint and throws OperatorError if it fails. Returns its column norm.
double require_adjoint(const LinearOperator& a);

/// Estimates Σ_j theta_j a_ij² for each row, from products alone.
void estimate_row_squares(const LinearOperator& a, ConstView theta, View out);
/// Estimates Σ_i weight_i a_ij² for each column, from products alone.
void estimate_column_squares(const LinearOperator& a, ConstView weight, View out);

}  // namespace krylp
