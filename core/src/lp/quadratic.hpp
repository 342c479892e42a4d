// The Q of a quadratic objective.
#pragma once

#include <krylp/linear_program.hpp>

#include "solve/solve_context.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// Throw InputError. With stored entries the test is complete. From products alone it can miss a
/// negative eigenvalue that is small beside the spread of the others.
void require_symmetric(const LinearOperator& q, double tolerance);
/// `is_negated` says that the user's Q is −q, which changes only the message.
void require_convex(const LinearOperator& q, bool is_negated, SolveContext& context);

/// The diagonal, from stored entries. Otherwise an estimate of the norms of the rows, which is
/// exact for a diagonal Q and never negative.
[[nodiscard]] Vector hessian_diagonal(const LinearOperator& q);

/// S Q S − diag(diagonal) for S = diag(scales), where `diagonal` is S Q S's hessian_diagonal. Both
/// may be longer than Q, which is then padded with zeros. It is null if that leaves nothing. `q`
/// must outlive it.
[[nodiscard]] std::unique_ptr<LinearOperator> scaled_coupling(const LinearOperator& q,
                                                              ConstView scales, ConstView diagonal);

/// The linear program with the equations Q x = 0 as further rows. It has the same primal rays.
[[nodiscard]] LinearProgram with_flat_objective(LinearProgram program);

}  // namespace krylp
