#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Looks near `y` for a dual point that confirms x: on the support Aᵀy is the weight times the
/// direction of x, and off it in the dual ball. Submits what it finds within `budget` products.
void search_for_dual(Incumbent& incumbent, ConstView x, ConstView y, std::size_t budget,
                     SolveContext& context);

}  // namespace krylp
