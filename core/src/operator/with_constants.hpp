#pragma once

#include <krylp/linear_operator.hpp>

namespace krylp {

/// A, followed by `count` columns of which the kth is 1 in rows k, k + period and so on, or empty
/// from k = period on. Stored entries stay sparse.
[[nodiscard]] OperatorPtr with_constants(OperatorPtr a, std::size_t period, std::size_t count);

}  // namespace krylp
