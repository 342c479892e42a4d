// An analysis problem as one of synthesis, for the interior-point method: the unknowns are x, which
// is not penalised, and u = D x, which is. Its factor has a row for each row of S and of D.
#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// About what that costs, in products of the first-order engine; infinite if it is out of reach.
[[nodiscard]] double lifted_price(const Problem& problem, const SolveContext& context);

void solve_lifted(Incumbent& incumbent, SolveContext& context);

}  // namespace krylp
