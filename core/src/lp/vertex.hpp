#pragma once

#include <krylp/linear_program.hpp>

#include "solve/solve_context.hpp"

namespace krylp {

/// Replaces `solution`, which is optimal, by a vertex that is optimal for `program`.
/// Otherwise it stays, and the reason is returned. `stored` is that program, perhaps with entries
/// that were read from its operator, or with rows moved by less than the tolerance.
[[nodiscard]] std::string move_to_vertex(const LinearProgram& program, const LinearProgram& stored,
                                         LpSolution& solution, SolveContext& context);

}  // namespace krylp
