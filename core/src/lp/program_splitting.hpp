#pragma once

#include "ipm/interior_point.hpp"
#include "lp/standardised.hpp"

namespace krylp {

/// Runs the first-order engine on a linear program, until the referee finishes it, or it seems to
/// need more than `allowance` products.
void split_program(const StandardForm& form, std::span<const UnitColumn> slacks, Referee& referee,
                   double allowance, SolveContext& context);

}  // namespace krylp
