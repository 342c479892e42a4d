// Recovery problems whose status is known by construction, and a checker that shares no code
// with the solver.
#pragma once

#include "support.hpp"

namespace krylp::test {

struct AwkwardRecovery {
  Matrix a{0, 0};
  Values b;
  RecoveryOptions options;
  bool is_feasible = true;
  double least_sigma = 0;  ///< If it is not.
  std::string kind;
};

/// Uneven columns, a large intercept, sigma near the least residual, a smooth kernel or omitted
/// atoms, with the operator and the data in any units.
[[nodiscard]] AwkwardRecovery awkward_recovery(std::uint64_t seed);

/// What is wrong with the verdict and its certificate; empty if nothing.
[[nodiscard]] std::string fault_of(const AwkwardRecovery& posed, const Recovery& result);

}  // namespace krylp::test
