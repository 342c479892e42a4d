#pragma once

#include "solve/solve_context.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// Factors a positive semidefinite matrix in place, laid out as by LinearOperator::normal_matrix.
/// A pivot that is lost in rounding is dropped: its unknown comes out as zero in every solve.
void dense_cholesky(std::size_t order, View matrix, SolveContext& context);

void dense_cholesky_solve(ConstView factor, View x);

}  // namespace krylp
