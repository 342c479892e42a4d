#pragma once

#include "recovery/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Spends up to `budget` products on a first-order method, for a problem without sigma. It stops
/// sooner when it has finished, or sees that it will not. Returns the size of its last support.
std::size_t run_first_order(Incumbent& incumbent, ConstView start, std::size_t budget,
                            SolveContext& context);

}  // namespace krylp
