#pragma once

#include "factor/elimination.hpp"
#include "solve/wide.hpp"

namespace krylp {

/// x ← (L S Lᵀ)⁻¹x, for the values of L as `plan` lays them out, and the inverses of its diagonal.
void solve_with_factor(const Elimination& plan, const double* values, const double* inverses,
                       double* x);
void solve_with_factor(const Elimination& plan, const Wide* values, const Wide* inverses, Wide* x);

}  // namespace krylp
