#pragma once

#include "factor/column_basis.hpp"

namespace krylp {

/// A basis of what A makes of constant signals. Each sample is `width` numbers, and signal k is 1
/// on the kth of each.
[[nodiscard]] ColumnBasis constants_basis(const LinearOperator& a, std::size_t width);

}  // namespace krylp
