#pragma once

#include <krylp/linear_operator.hpp>
#include <string>
#include <vector>

namespace krylp {

/// The outcome of one test of an operator.
struct OperatorCheck {
  /// `not_provided`: the operator has no such shortcut, so the products serve.
  /// `too_large`: the normal matrix would not fit in the default memory limit.
  enum class Outcome { passed, failed, not_provided, too_large };

  std::string name;
  Outcome outcome = Outcome::not_provided;
  double error = 0;    ///< Relative to the same quantity computed from the products.
  double seconds = 0;  ///< Of one call.
  std::string advice;  ///< After a failure: the likely cause.
};

/// Tests both products, the adjoint identity, linearity and every optional capability on seeded
/// random vectors, and times them. What the operator throws is reported as a failed check.
[[nodiscard]] std::vector<OperatorCheck> check_operator(const LinearOperator& a);

}  // namespace krylp
