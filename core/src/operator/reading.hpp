#pragma once

#include "solve/solve_context.hpp"

namespace krylp {

/// The entries of an operator that has none stored, by one product for each row or for each column.
/// Null unless that is cheap, and the copy serves a factor better than the operator does: it is
/// small, or sparse, or its density is no loss as `is_dense_usable` says.
[[nodiscard]] OperatorPtr stored_copy(const LinearOperator& a, bool is_dense_usable,
                                      SolveContext& context);

}  // namespace krylp
