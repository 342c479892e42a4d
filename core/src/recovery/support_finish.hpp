#pragma once

#include "recovery/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Tries to end basis pursuit from a guess at its support, by products alone: least squares on the
/// nonzeros of `x`, which may lose a few or grow, and then a dual point near `y` that confirms the
/// signs. Offers what it finds, and gives up after about `budget` products.
void finish_on_support(Incumbent& incumbent, Vector x, ConstView y, bool may_grow,
                       std::size_t budget, SolveContext& context);

/// Offers the part of b that is orthogonal to every column: a ray, if no x can explain b.
void offer_unexplained_part(Incumbent& incumbent, std::size_t budget, SolveContext& context);

}  // namespace krylp
