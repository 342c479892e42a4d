#pragma once

#include <vector>

#include "support/vectors.hpp"

namespace krylp {

/// Every circular shift of each atom, side by side: column b·m + s is atom b delayed by s samples.
[[nodiscard]] OperatorPtr circulants(const std::vector<Vector>& atoms);

}  // namespace krylp
