#pragma once

#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// Works on an incumbent's problem, from a start that may be empty.
using Method = std::function<void(Incumbent&, ConstView start)>;

/// Solves a problem with σ through a few with λ, each by `solve_penalised`.
void search_sigma(Incumbent& incumbent, ConstView start, const Method& solve_penalised,
                  SolveContext& context);

}  // namespace krylp
