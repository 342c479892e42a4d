#pragma once

#include "factor/column_basis.hpp"

namespace krylp {

/// A basis of what A makes of constant signals. Each sample is `width` numbers, and signal k is 1
/// on the kth of each.
[[nodiscard]] ColumnBasis constants_basis(const LinearOperator& a, std::size_t width);

/// Moves y the least so that Aᵀy sums to what z does, on each of the `width` numbers of a sample.
/// The transpose of differences sums to zero, so it cannot help with that. z may be empty for zero.
void match_sums(const ColumnBasis& constants, std::size_t width, ConstView z, View y);

}  // namespace krylp
