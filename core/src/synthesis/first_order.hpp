#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Spends up to `budget` products on a first-order method, for a problem without sigma. It stops
/// sooner when it has finished, or sees that it will not, or that the working set which follows it
/// would be quicker. Returns the size of its last support.
std::size_t run_first_order(Incumbent& incumbent, ConstView start, std::size_t budget,
                            bool has_working_set, SolveContext& context);

/// The products after which a support of this size is better left to a working set; infinite if it
/// is too large for one.
[[nodiscard]] double working_set_products(const Problem& problem, std::size_t support);

}  // namespace krylp
