// [A₁; A₂; …], for real blocks of one width.
#pragma once

#include <vector>

#include "support/own_operator.hpp"

namespace krylp {

/// Its products are those of the blocks.
[[nodiscard]] OperatorPtr stack_products(std::vector<OperatorPtr> blocks);

/// A stored copy if all the blocks have stored entries, and otherwise the same as above.
[[nodiscard]] OperatorPtr stack_rows(std::vector<OperatorPtr> blocks);

}  // namespace krylp
