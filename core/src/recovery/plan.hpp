#pragma once

#include "analysis/chain.hpp"
#include "lifted/lifted_form.hpp"
#include "newton/policy.hpp"
#include "problem/incumbent.hpp"
#include "quasi_newton/spectrum.hpp"
#include "regression/working_set.hpp"

namespace krylp {

/// Runs the methods that suit a recovery, in turn. The interior-point method takes any problem
/// whose factor fits, and the splitting engine any other. The rest are fast paths, which only save
/// time.
///
/// It keeps what they can reuse from one λ to the next, so all its problems must share their
/// operators.
class Plan {
 public:
  /// With a `budget`, an analysis problem gets no more than about that many products' worth.
  explicit Plan(SolveContext& context, double budget = infinity)
      : context_(context), budget_(budget) {}

  /// Works until the incumbent is finished or progress stops. `start` may be empty.
  void run(Incumbent& incumbent, ConstView start);

  /// Whether a working set is the first method for this problem.
  [[nodiscard]] bool starts_with_working_set(const Problem& problem) const;
  WorkingSet& working_set(const Problem& problem);

 private:
  /// The interior-point method's form and its choices, which take a while to make.
  struct Newton {
    Newton(const Problem& problem, const LinearOperator& stacked,
           std::optional<std::size_t> support, SolveContext& context);
    LiftedForm lifted;
    Policy policy;
  };

  [[nodiscard]] double quasi_newton_steps(const Problem& problem);
  [[nodiscard]] double factor_guess(const Problem& problem);
  void try_quasi_newton(Incumbent& incumbent, ConstView start);
  [[nodiscard]] bool has_fast_path(const Problem& problem);
  void run_fast_paths(Incumbent& incumbent, ConstView start);
  void try_splitting(Incumbent& incumbent);
  void try_analysis_splitting(Incumbent& incumbent);
  Newton& newton(const Problem& problem);

  SolveContext& context_;
  double budget_;
  std::optional<std::optional<Chain>> chain_;  ///< Nothing until it has been looked for.
  std::optional<WorkingSet> working_set_;
  std::optional<double> factor_guess_;
  std::optional<bool> favours_splitting_;
  std::optional<Spectrum> spectrum_;
  OperatorPtr stacked_;
  std::optional<std::size_t> support_;  ///< Its size, as the fast paths last saw it.
  std::optional<Newton> newton_;
};

}  // namespace krylp
