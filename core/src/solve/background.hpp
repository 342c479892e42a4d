#pragma once

#include <functional>

#include "solve/solve_context.hpp"

namespace krylp {

/// Runs a long library call that cannot poll on another thread, while this one polls. If the solve
/// is stopped the call is left to finish alone, so `work` must own everything that it touches.
void run_abandonable(SolveContext& context, std::function<void()> work);

}  // namespace krylp
