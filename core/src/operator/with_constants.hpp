#pragma once

#include <krylp/linear_operator.hpp>

namespace krylp {

/// A, followed by `period` columns of which the kth is 1 in rows k, k + period and so on; and with
/// `both_signs`, by their negatives. Stored entries stay sparse.
[[nodiscard]] OperatorPtr with_constants(OperatorPtr a, std::size_t period, bool both_signs);

}  // namespace krylp
