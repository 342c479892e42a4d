// Products that are summed in twice the precision where the entries are stored. Otherwise they are
// as accurate as the operator makes them.
#pragma once

#include "solve/wide.hpp"
#include "support/vectors.hpp"

namespace krylp {

using WideVector = std::vector<Wide>;

/// sums += sign · A x, for a sign of ±1.
void add_product(double sign, const LinearOperator& a, ConstView x, WideVector& sums);
/// sums += sign · Aᵀy.
void add_transpose_product(double sign, const LinearOperator& a, ConstView y, WideVector& sums);
void round_into(const WideVector& values, View out);

}  // namespace krylp
