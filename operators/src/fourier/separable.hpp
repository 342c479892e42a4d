#pragma once

#include "support/grid.hpp"

namespace krylp {

/// The same operator, whose results are said to have these sides.
[[nodiscard]] OperatorPtr with_row_sides(OperatorPtr a, Sides sides);

}  // namespace krylp
