#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Works on an incumbent's problem, from a start that may be empty.
using Method = std::function<void(Incumbent&, ConstView start)>;

/// Solves a problem with σ through a few with λ, each by `solve_penalised`. It gives up as soon as
/// that does.
void search_sigma(Incumbent& incumbent, ConstView start, const Method& solve_penalised,
                  SolveContext& context);

/// Tries the exact answer on the support of the best point.
void finish_sigma(Incumbent& incumbent);

}  // namespace krylp
