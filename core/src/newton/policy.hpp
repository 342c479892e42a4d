// Every choice that `auto` makes. Choices rest on flop counts and never on the clock, so a solve
// takes the same path each time.
#pragma once

#include "newton/newton_solver.hpp"

namespace krylp {

/// How many products the first-order engine may expect to need before it gives way to the
/// interior-point method. That depends on whether it can project exactly.
struct SplittingAllowance {
  double if_exact = infinity;
  double otherwise = infinity;
};

/// The choices for one operator. It finds the cheapest factor when first asked, and only then.
class Policy {
 public:
  /// `support` is the expected number of columns of large θ, where that is known.
  Policy(const NewtonMatrix& matrix, std::optional<std::size_t> support, SolveContext& context,
         OperatorPtr row_mixer = nullptr)
      : matrix_(matrix),
        a_(matrix.a),
        support_(support),
        context_(context),
        row_mixer_(std::move(row_mixer)) {}

  /// What the splitting engine may spend on a recovery before the interior-point method; nothing if
  /// that should go first. `may_be_geometric` says that λ, groups or a ridge may make its error
  /// fall geometrically.
  [[nodiscard]] std::optional<SplittingAllowance> splitting_first(bool may_be_geometric);
  /// What the interior-point method is expected to cost with its factor, in flops of that; infinite
  /// if none fits.
  [[nodiscard]] double newton_flops();
  /// For a linear program: how many products the first-order engine may try first. 0 means none.
  [[nodiscard]] double splitting_for_program();
  /// The solver that the options name, or the one that suits the operator. Call it once, and last.
  [[nodiscard]] NewtonSolverPtr newton_solver();

 private:
  /// The factor as it is first planned, before any costly search for a better one.
  [[nodiscard]] std::unique_ptr<NewtonFactor>& first_factor();
  [[nodiscard]] NewtonFactor* cheapest_factor();
  [[nodiscard]] std::size_t working_set_size() const;
  [[nodiscard]] NewtonSolverPtr with_coupling(NewtonSolverPtr uncoupled);
  [[nodiscard]] bool factor_holds_coupling() const;
  [[nodiscard]] NewtonSolverPtr uncoupled_automatic_solver();

  NewtonMatrix matrix_;
  const LinearOperator& a_;
  std::optional<std::size_t> support_;
  SolveContext& context_;
  OperatorPtr row_mixer_;
  std::optional<std::unique_ptr<NewtonFactor>> first_factor_, factor_;
};

/// How many products an ℓ1 problem may spend on a first-order start. 0 means none.
[[nodiscard]] std::size_t first_order_budget(const LinearOperator& a, const SolveContext& context);

/// How many flops a problem with λ may spend on a working set of columns. 0 means none.
[[nodiscard]] double column_search_flops(const LinearOperator& a, const SolveContext& context);

/// How many products one attempt to finish on the support may spend, between Newton steps.
[[nodiscard]] std::size_t support_budget(const LinearOperator& a, const SolveContext& context);

}  // namespace krylp
