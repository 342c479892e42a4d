#pragma once

#include "problem/problem.hpp"

namespace krylp {

/// The next λ on the way down to a small one. It is a fraction of the largest correlation, and so
/// falls as that does. `curvature` is that of ‖A x‖² / 2 along the last steps.
[[nodiscard]] double continued_lambda(const Problem& problem, ConstView correlation,
                                      double curvature, std::size_t nonzeros);

}  // namespace krylp
