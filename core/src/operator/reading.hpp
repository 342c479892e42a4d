#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// The entries of an operator that has none stored, found from its products. Null if that would
/// take too many, or if the copy and what a solve makes of it would pass `max_bytes`. Unless
/// `may_be_dense`, it is also null for an operator that is neither small nor sparse.
[[nodiscard]] OperatorPtr stored_copy(const LinearOperator& a, bool may_be_dense, double max_bytes);

/// A guess from one column, which costs at most one product.
[[nodiscard]] bool looks_dense(const LinearOperator& a);

}  // namespace krylp
