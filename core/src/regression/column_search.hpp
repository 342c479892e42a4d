#pragma once

#include "operator/held_columns.hpp"
#include "problem/incumbent.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// For a problem with λ: solves it on a working set of columns, which grows from the violated dual
/// constraints of all the others. It gives up when about `allowance` flops would not do.
void search_columns(Incumbent& incumbent, HeldColumns& held, ConstView start, double allowance,
                    SolveContext& context);

}  // namespace krylp
