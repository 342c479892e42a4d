#pragma once

#include "recovery/verdict.hpp"
#include "regression/working_set.hpp"

namespace krylp {

/// A fast path for a sequence of λ. It solves several steps on one working set, and then has them
/// measured together, which reads a dense matrix once for all. Where a column outside the set
/// spoils a step, the set is chosen again, and so are the answers from there on.
class PathBatches {
 public:
  /// The arguments must outlive this.
  PathBatches(ScaledProblem& scaled, Posed& posed, WorkingSet& working_set, SolveContext& context);

  /// Goes on from this scaled answer, which another method found at the problem's present λ.
  void restart_from(ConstView x);
  /// The certified answer at lambdas[0], or nothing if other methods must find it. The later values
  /// are those that will be asked for next.
  [[nodiscard]] std::optional<Recovery> next(ConstView lambdas);
  /// The scaled point from which they should then start.
  [[nodiscard]] ConstView best_guess() const;

 private:
  /// A point that the path has passed, in the units of the problem.
  struct Passed {
    double lambda = 0;
    Vector x, residual, correlations;
  };

  void remember_passed_points();
  [[nodiscard]] std::size_t longest_batch() const;
  void rank_by_forecast(double lambda);
  [[nodiscard]] bool rank_by_rejected_points();
  [[nodiscard]] bool solve_batch(ConstView lambdas);

  ScaledProblem& scaled_;
  const Problem& problem_;
  WorkingSet& working_set_;
  SolveContext& context_;
  double allowance_;  ///< The flops that a step may take.
  MeasuredPoints batch_;
  Vector batch_lambdas_;      ///< In the units of the problem.
  std::size_t accepted_ = 0;  ///< How many of the batch.
  Passed last_, before_last_;
  Vector ranks_;
};

}  // namespace krylp
