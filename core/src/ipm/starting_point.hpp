#pragma once

#include "ipm/conic_newton.hpp"

namespace krylp {

/// A start in the manner of LIPSOL and Mehrotra: the least-norm solutions of the primal and dual
/// equations, moved well inside the bounds by amounts that follow the data.
[[nodiscard]] Iterate starting_point(const StandardForm& form, ConicNewton& solver);

}  // namespace krylp
