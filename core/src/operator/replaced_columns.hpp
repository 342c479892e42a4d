#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// A, with `values` in place of the ascending columns `which`, one after another.
[[nodiscard]] OperatorPtr with_replaced_columns(OperatorPtr a, std::vector<std::size_t> which,
                                                Vector values);

}  // namespace krylp
