// Sparse recovery on any operator:
//
//     const auto phi = krylp::dictionary("dct:factor=4+dirac", signal.size());
//     const krylp::Recovery result = krylp::basis_pursuit(phi, signal);
//     if (result.status == krylp::Status::optimal) use(result.x);
#pragma once

#include <krylp/linear_operator.hpp>
#include <krylp/options.hpp>
#include <krylp/summary.hpp>
#include <optional>
#include <vector>

namespace krylp {

/// Which problem to solve. By default: minimise ‖x‖₁ subject to A x = b.
struct RecoveryOptions : Options {
  std::optional<double> lambda;  ///< Minimise ½‖b − A x‖² + lambda ‖x‖₁ instead. Above 0.
  std::optional<double> sigma;  ///< Ask only for ‖b − A x‖₂ ≤ sigma. Not with lambda.
  bool nonnegative = false;     ///< Ask for x ≥ 0.
  std::vector<double> weights;  ///< Σ weights[j] |x_j| takes the place of ‖x‖₁. Each 0 or more.
  std::vector<double> warm_start;  ///< A guess at x. It changes the time taken, not the optimum.
};

/// The best point found, and its certificate.
struct Recovery : Summary {
  std::vector<double> x;
  /// The dual solution: |Aᵀy| ≤ weights (times lambda, if given; Aᵀy ≤ weights if nonnegative).
  /// bᵀy is a lower bound on the objective; less ½‖y‖² with lambda, and sigma ‖y‖ with sigma.
  /// If infeasible, y is a unit ray instead: Aᵀy = 0 (≤ 0 if nonnegative) and bᵀy > sigma.
  std::vector<double> y;
};

/// Throws InputError or OperatorError.
[[nodiscard]] Recovery basis_pursuit(const LinearOperator& a, ConstView b,
                                     const RecoveryOptions& options = {});
[[nodiscard]] Recovery basis_pursuit(const OperatorPtr& a, ConstView b,
                                     const RecoveryOptions& options = {});

}  // namespace krylp
