#pragma once

#include "problem/incumbent.hpp"
#include "regression/working_set.hpp"

namespace krylp {

/// For a problem with λ: solves it on a working set of columns, which grows from the violated dual
/// constraints of all the others. It gives up when about `allowance` flops would not do.
void search_columns(Incumbent& incumbent, WorkingSet& working_set, ConstView start,
                    double allowance, SolveContext& context);

}  // namespace krylp
