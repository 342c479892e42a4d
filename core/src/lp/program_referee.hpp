#pragma once

#include "ipm/interior_point.hpp"
#include "lp/candidates.hpp"
#include "lp/standardised.hpp"

namespace krylp {

/// Decides which iterates of one run are submitted, as points or as rays, and when the run is over.
class ProgramReferee final : public Referee {
 public:
  ProgramReferee(Goal goal, const Standardised& standardised, Candidates candidates,
                 Findings& findings, const Options& options);

  Verdict review(const Iterate& point, const Residuals& residuals) override;
  /// Makes the most of the iterates, once the run has ended.
  void conclude(Effort effort);

 private:
  void follow_sizes(const Iterate& point, const Residuals& residuals);
  [[nodiscard]] bool could_pass(const Residuals& residuals) const;
  [[nodiscard]] bool is_reached() const;
  [[nodiscard]] bool is_over(double error) const;
  Quality submit(bool is_converged, Effort effort);
  [[nodiscard]] Quality shown(Quality quality) const;

  Goal goal_;
  const Standardised& standardised_;
  Candidates candidates_;
  Findings& findings_;
  const Options& options_;
  bool had_dual_ray_;
  ProgramPoint current_;
  ProgramPoint best_skipped_;  ///< Of the iterates that were not submitted.
  double least_skipped_error_ = infinity;
  std::size_t steps_ = 0;
  int steps_past_optimum_ = 0;
  double last_size_ = 0;
  double last_primal_residual_ = 0;
  double last_mu_ = 0;
  bool is_submitted_ = false;
  bool is_drifting_ = false;
  bool dual_runs_off_ = false;
  bool primal_runs_off_ = false;
  bool residual_is_stuck_ = false;
};

}  // namespace krylp
