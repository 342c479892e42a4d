// Sparse recovery on any operator:
//
//     const auto phi = krylp::dictionary("dct:factor=4+dirac", signal.size());
//     const krylp::Recovery result = krylp::basis_pursuit(phi, signal);
//     if (result.status == krylp::Status::optimal) use(result.x);
#pragma once

#include <krylp/complex.hpp>
#include <krylp/options.hpp>
#include <krylp/summary.hpp>
#include <optional>
#include <vector>

namespace krylp {

/// What each residual r adds to the objective under lambda.
enum class LossFunction {
  squares,  ///< r²/2.
  l1,       ///< |r|.
  huber,    ///< r²/2 up to a width H, and H |r| − H²/2 beyond.
};

/// "squares", "l1" or "huber". Throws InputError for any other name.
[[nodiscard]] LossFunction parse_loss_function(std::string_view name);

/// Which problem to solve. By default: minimise ‖x‖₁ subject to A x = b. Where x is complex, that
/// is the sum of its moduli.
struct RecoveryOptions : Options {
  /// Minimise ½‖b − A x‖² + lambda ‖x‖₁ instead. 0 is least squares.
  std::optional<double> lambda;
  std::optional<double> sigma;  ///< Ask only for ‖b − A x‖₂ ≤ sigma. Not with lambda.
  bool nonnegative = false;     ///< Ask for x ≥ 0, as a lower bound of 0 does.
  /// Σ weights[j] |x_j| takes the place of ‖x‖₁. Each is 0 or more, and infinity leaves the atom
  /// out. With groups there may be one for each group, in the order of their labels.
  std::vector<double> weights;
  std::vector<double> warm_start;   ///< A guess at x. It changes the time taken, not the optimum.
  std::vector<double> warm_dual{};  ///< A guess at y. With warm_start, it resumes a stopped solve.

  /// In place of lambda: that fraction of the least lambda at which the penalty is zero.
  std::optional<double> lambda_share{};
  bool intercept = false;  ///< Add to A x a constant that is not penalised, for each channel.
  /// A label for each atom. The penalty is the sum of the 2-norms of the atoms with one label.
  std::vector<std::size_t> groups{};
  std::size_t channels = 1;  ///< b is rows × channels, x is atoms × channels, and A acts on each.
  bool joint = false;        ///< Each atom's or group's 2-norm runs over all the channels.
  bool real = false;         ///< Keep x real, although A is complex.
  /// Penalise D x in place of x. Weights and groups then go with the rows of D; `gradient` brings
  /// its own groups, which make the penalty total variation.
  OperatorPtr analysis{};
  std::vector<double> warm_analysis_dual{};  ///< A guess at p.

  /// Bounds on a real x: none, one for all, one for each unknown, or one for each in each channel.
  std::vector<double> lower{}, upper{};
  double ridge = 0;                           ///< Add ½ ridge ‖x‖² to the objective.
  LossFunction loss = LossFunction::squares;  ///< Any other needs lambda.
  std::optional<double> huber_width{};        ///< 1 by default.
  /// One s_i ≥ 0 for each row. The loss is Σ s_i loss(r_i), and sigma bounds √(Σ s_i |r_i|²).
  std::vector<double> sample_weights{};
  /// Penalise as if each column had a standard deviation of 1. Constant columns get 0.
  bool standardize = false;
  /// The elastic net: each weighted size |x_j| in the penalty gains ½ ridge_per_lambda |x_j|².
  /// Unlike `ridge`, that shrinks with lambda along a path. Not with an analysis operator.
  double ridge_per_lambda = 0;
  /// Without it y comes back empty, which saves time and memory on a path with many rows.
  bool returns_dual = true;
};

/// The best point found, and its certificate. A complex vector holds its parts in turn.
struct Recovery : Summary {
  std::vector<double> x;
  /// The dual solution: |Aᵀy| ≤ weights (times lambda, if given; Aᵀy ≤ weights if nonnegative).
  /// bᵀy is a lower bound on the objective; less ½‖y‖² with lambda, and sigma ‖y‖ with sigma.
  /// If infeasible, y is a unit ray instead: Aᵀy = 0 (≤ 0 if nonnegative) and bᵀy > sigma.
  /// docs/results.md has the general case.
  std::vector<double> y;
  /// With an analysis operator: Aᵀy = Dᵀp, and it is p that the weights bound.
  std::vector<double> p{};
  std::vector<double> intercept{};  ///< One for each channel, if it was asked for.
  double lambda = 0;                ///< The one that was used, if any.
  double least_sigma = 0;           ///< If infeasible: the least sigma that would be feasible.
  /// With an analysis operator: D x, with exact zeros. x may differ from them by rounding.
  std::vector<double> coefficients{};
};

/// Numbers that hold their parts in turn, as complex numbers.
[[nodiscard]] inline std::vector<Complex> from_parts(ConstView parts) {
  std::vector<Complex> values(parts.size() / 2);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = {parts[2 * k], parts[2 * k + 1]};
  return values;
}

/// Throws InputError or OperatorError.
KRYLP_LAYOUT [[nodiscard]] Recovery basis_pursuit(const LinearOperator& a, ConstView b,
                                                  const RecoveryOptions& options = {});
KRYLP_LAYOUT [[nodiscard]] Recovery basis_pursuit(const OperatorPtr& a, ConstView b,
                                                  const RecoveryOptions& options = {});

/// The answers at `steps` values of lambda, evenly spaced in logarithm, from the least whose answer
/// is zero down to that of the options, or to 1% of it. Each starts from the one before. The time
/// limit is for all of them, and a path that is stopped ends with the step that it was on.
KRYLP_LAYOUT [[nodiscard]] std::vector<Recovery> lasso_path(const OperatorPtr& a, ConstView b,
                                                            std::size_t steps,
                                                            const RecoveryOptions& options = {});
/// The same at these values of lambda, in their order. It is quickest if they fall.
KRYLP_LAYOUT [[nodiscard]] std::vector<Recovery> lasso_path_at(const OperatorPtr& a, ConstView b,
                                                               ConstView lambdas,
                                                               const RecoveryOptions& options = {});

/// For complex measurements, under a real or a complex operator. As a template, it leaves a braced
/// list of real numbers to the functions above.
template <class = void>
[[nodiscard]] Recovery basis_pursuit(const OperatorPtr& a, ComplexConstView b,
                                     const RecoveryOptions& options = {}) {
  return basis_pursuit(as_complex(a), as_parts(b), options);
}

}  // namespace krylp
