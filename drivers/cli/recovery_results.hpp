#pragma once

#include "cli/console.hpp"
#include "cli/recovery_problem.hpp"

namespace krylp::cli {

/// Throws InputError if the format of any output cannot hold it, so that no solve is in vain.
void require_encodable_results(const Arguments& arguments, const RecoveryProblem& problem);

/// Writes the files that were asked for, prints the result, and returns the exit code. There is one
/// answer, or one for each step of a path.
[[nodiscard]] int deliver(const Arguments& arguments, const RecoveryProblem& problem,
                          const std::vector<Recovery>& answers, Console& console);

}  // namespace krylp::cli
