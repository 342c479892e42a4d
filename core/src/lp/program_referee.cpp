#include "lp/program_referee.hpp"

namespace krylp {
namespace {

// An iterate has converged once the scaled problem is within this multiple of the tolerance.
constexpr double scaled_margin = 100;
// It is measured on the user's model once its complementarity is within this multiple too.
constexpr double complementarity_margin = 2;
// In the scaled problem, iterates of this size may be running off along a ray.
constexpr double runaway_size = 1e7;
// They are no candidates while they still grow by this factor a step, or beyond this size.
constexpr double drift_growth = 1.1;
constexpr double absurd_size = 1e20;
// A failed purification is not tried again for this many steps.
constexpr std::size_t steps_between_purifications = 3;
// An auxiliary problem has nothing more to give at this error.
constexpr double exhausted_error = 1e-15;
// Newton's method cuts the primal residual at least as fast as μ, unless no point is feasible. The
// residual is stuck if a step cuts it this many times less.
constexpr double stuck_ratio = 10;
constexpr int most_steps_past_optimum = 4;

}  // namespace

ProgramReferee::ProgramReferee(Goal goal, const Standardised& standardised, Candidates candidates,
                               Findings& findings, const Options& options)
    : goal_(goal),
      standardised_(standardised),
      candidates_(std::move(candidates)),
      findings_(findings),
      options_(options),
      had_dual_ray_(findings.has_dual_ray()) {}

Referee::Verdict ProgramReferee::review(const Iterate& point, const Residuals& residuals) {
  const double error = worst_error(residuals.quality);
  if (!(error < infinity)) return {residuals.quality, false};
  standardised_.restore(point, current_.x, current_.dual);
  is_submitted_ = false;
  const Effort effort = ++steps_ % steps_between_purifications == 0 || steps_past_optimum_ > 0
                            ? Effort::if_promising
                            : Effort::none;
  if (goal_ == Goal::primal_ray) {
    submit(false, effort);
    return {residuals.quality, is_over(error)};
  }
  follow_sizes(point, residuals);
  // Postsolve and the measures cost a fair part of an iteration, so most iterates skip them.
  if (!dual_runs_off_ && !primal_runs_off_ && !could_pass(residuals)) {
    if (error < least_skipped_error_) {
      least_skipped_error_ = error;
      best_skipped_ = current_;
    }
    return {options_.on_progress ? shown(candidates_.measured(current_)) : residuals.quality, false,
            false};
  }
  const Quality quality = submit(error <= scaled_margin * options_.tolerance, effort);
  // An optimum with a stuck or suspect residual may rest on the tolerance. If so, the next steps
  // show the ray.
  if (goal_ == Goal::optimum && is_reached() &&
      (residual_is_stuck_ || findings_.may_be_infeasible() || steps_past_optimum_ > 0) &&
      !findings_.knows_feasibility() && steps_past_optimum_ < most_steps_past_optimum) {
    ++steps_past_optimum_;
    return {shown(quality), false};
  }
  return {shown(quality), is_over(error)};
}

void ProgramReferee::conclude(Effort effort) {
  if (steps_ == 0 || is_reached()) return;
  submit(false, effort);
  if (best_skipped_.x.empty() || is_reached()) return;
  candidates_.advance(best_skipped_);
  candidates_.as_point(false);
}

void ProgramReferee::follow_sizes(const Iterate& point, const Residuals& residuals) {
  const double size = max_abs(point.x);
  dual_runs_off_ =
      goal_ == Goal::feasibility || steps_past_optimum_ > 0 || max_abs(point.y) > runaway_size;
  primal_runs_off_ = goal_ == Goal::optimum && size > runaway_size;
  is_drifting_ = size > std::max(runaway_size, drift_growth * last_size_) || size > absurd_size;
  const double residual = residuals.quality.primal_residual;
  residual_is_stuck_ = residual * last_mu_ >= stuck_ratio * last_primal_residual_ * residuals.mu;
  last_size_ = size;
  last_primal_residual_ = residual;
  last_mu_ = residuals.mu;
}

bool ProgramReferee::could_pass(const Residuals& residuals) const {
  return worst_error(residuals.quality) <= scaled_margin * options_.tolerance &&
         standardised_.relative_complementarity(residuals) <=
             complementarity_margin * options_.tolerance;
}

bool ProgramReferee::is_reached() const {
  return goal_ == Goal::optimum       ? findings_.is_settled()
         : goal_ == Goal::feasibility ? findings_.knows_feasibility()
                                      : findings_.has_primal_ray();
}

bool ProgramReferee::is_over(double error) const {
  if (goal_ != Goal::optimum) return is_reached() || error < exhausted_error;
  // After a new ray of either kind, the iterates grow too large to give anything more.
  return is_reached() || findings_.has_primal_ray() || findings_.has_dual_ray() != had_dual_ray_;
}

Quality ProgramReferee::submit(bool is_converged, Effort effort) {
  const bool is_new = !std::exchange(is_submitted_, true);
  if (is_new) candidates_.advance(current_);
  Quality quality;
  // Far enough out, any point passes for feasible within the rounding of its rows.
  if (is_new && goal_ != Goal::primal_ray)
    quality = is_drifting_ ? candidates_.measured(current_) : candidates_.as_point(is_converged);
  if (dual_runs_off_ && !findings_.knows_feasibility()) candidates_.as_dual_ray(effort);
  if (primal_runs_off_ || goal_ == Goal::primal_ray) candidates_.as_primal_ray(effort);
  return quality;
}

Quality ProgramReferee::shown(Quality quality) const {
  if (findings_.program().maximize) quality.objective = -quality.objective;
  return quality;
}

}  // namespace krylp
