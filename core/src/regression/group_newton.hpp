#pragma once

#include "regression/restricted.hpp"

namespace krylp {

/// Newton's method for a sum of 2-norms with no bounds. It stops once no group's correlations are
/// off by more than `goal`, when no step lowers the objective, or when its flops pass `allowance`.
void descend_by_newton(Restricted& problem, double goal, double allowance);

}  // namespace krylp
