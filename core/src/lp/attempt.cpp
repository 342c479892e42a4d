#include "lp/attempt.hpp"

#include "ipm/interior_point.hpp"
#include "lp/program_splitting.hpp"
#include "newton/policy.hpp"

namespace krylp {
namespace {

// Iterates are measured on the user's model from this multiple of the tolerance on.
constexpr double review_margin = 1e4;
// An iterate has converged once the scaled problem is within this multiple of the tolerance.
constexpr double scaled_margin = 100;
// In the scaled problem, iterates of this size may be running off along a ray.
constexpr double runaway_size = 1e7;
// They are no candidates while they still grow by this factor a step, or beyond this size.
constexpr double drift_growth = 1.1;
constexpr double absurd_size = 1e20;
// A failed purification is not tried again for this many steps.
constexpr std::size_t steps_between_purifications = 3;
constexpr double least_violation_penalty = 1e-6;
// An auxiliary problem has nothing more to give at this error.
constexpr double exhausted_error = 1e-15;
// The proximal terms of a precise attempt, as a share of the usual.
constexpr double precise_regularisation = 1e-14;

/// The directions that no bound stops, within a unit box.
LinearProgram recession_program(LinearProgram program) {
  const auto homogenise = [](Vector& bounds, double if_infinite) {
    for (double& bound : bounds) bound = std::isfinite(bound) ? 0 : if_infinite;
  };
  homogenise(program.row_lower, -infinity);
  homogenise(program.row_upper, infinity);
  homogenise(program.column_lower, -1);
  homogenise(program.column_upper, 1);
  program.constant = 0;
  return program;
}

LinearProgram program_for(Goal goal, LinearProgram program) {
  if (goal == Goal::primal_ray) return recession_program(std::move(program));
  if (goal != Goal::optimum) set_zero(program.cost);
  return program;
}

/// With no rows each column goes to its cheaper bound; with no columns each row holds or not.
void solve_without_matrix(const LinearProgram& posed, const Presolved* presolved,
                          Findings& findings) {
  Vector x(posed.cost.size());
  Vector runaway(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double cheaper = posed.cost[j] > 0   ? posed.column_lower[j]
                           : posed.cost[j] < 0 ? posed.column_upper[j]
                                               : 0;
    x[j] = std::isfinite(cheaper) ? cheaper : 0;
    runaway[j] = std::isfinite(cheaper) ? 0 : -posed.cost[j];
  }
  Vector dual(posed.row_lower.size());
  if (presolved != nullptr) {
    presolved->postsolve(x, dual);
  } else {
    Vector unmet(dual.size());
    for (std::size_t i = 0; i < unmet.size(); ++i)
      unmet[i] = std::clamp(0.0, posed.row_lower[i], posed.row_upper[i]);
    findings.offer_primal_ray(std::move(runaway), Effort::none);
    findings.offer_dual_ray(std::move(unmet), Effort::none);
  }
  findings.offer_point(std::move(x), std::move(dual), true);
}

class ProgramReferee final : public Referee {
 public:
  ProgramReferee(const Attempt& attempt, const Standardised& standardised, Findings& findings,
                 const Options& options)
      : attempt_(attempt), standardised_(standardised), findings_(findings), options_(options) {}

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    const double error = worst_error(residuals.quality);
    if (!(error < infinity)) return {residuals.quality, false};
    standardised_.restore(point, x_, dual_);
    is_offered_ = false;
    const Effort effort =
        ++steps_ % steps_between_purifications == 0 ? Effort::if_promising : Effort::none;
    if (attempt_.goal == Goal::primal_ray) {
      findings_.offer_primal_ray(x_, effort);
      return {residuals.quality, findings_.has_primal_ray() || error < exhausted_error};
    }
    dual_runs_off_ = attempt_.goal != Goal::optimum || max_abs(point.y) > runaway_size;
    const double size = max_abs(residuals.x);
    primal_runs_off_ = attempt_.goal == Goal::optimum && size > runaway_size;
    is_drifting_ = size > std::max(runaway_size, drift_growth * last_size_) || size > absurd_size;
    last_size_ = size;
    // Postsolve costs a fair part of an iteration, so early iterates skip it unless watched.
    if (!dual_runs_off_ && !primal_runs_off_ && error > review_margin * options_.tolerance)
      return {options_.on_progress ? shown(measured()) : residuals.quality, false, false};
    const Quality quality = offer(
        attempt_.goal == Goal::optimum && error <= scaled_margin * options_.tolerance, effort);
    const bool is_reached = attempt_.goal == Goal::optimum ? findings_.has_primal_ray()
                            : attempt_.goal == Goal::slight_infeasibility
                                ? findings_.is_barely_infeasible() || error < exhausted_error
                                : findings_.has_feasible_point();
    return {shown(quality), is_reached || findings_.is_settled()};
  }

  /// Makes the most of the last iterate.
  void conclude(Effort effort) {
    if (steps_ == 0 || findings_.is_settled()) return;
    if (attempt_.goal == Goal::primal_ray) return findings_.offer_primal_ray(x_, effort);
    if (!is_offered_ || dual_runs_off_ || primal_runs_off_) offer(false, effort);
  }

 private:
  [[nodiscard]] LpSolution restored() const {
    LpSolution point;
    point.x = x_;
    point.dual = dual_;
    if (attempt_.presolved != nullptr) attempt_.presolved->postsolve(point.x, point.dual);
    return point;
  }

  [[nodiscard]] Quality measured() const {
    LpSolution point = restored();
    measure(findings_.program(), point);
    return point;
  }

  Quality offer(bool is_converged, Effort effort) {
    LpSolution point = restored();
    // Far enough out, any point passes for feasible within the rounding of its rows.
    if (is_drifting_)
      measure(findings_.program(), point);
    else
      point = findings_.offer_point(std::move(point.x), std::move(point.dual), is_converged);
    is_offered_ = true;
    if (dual_runs_off_ &&
        (!findings_.has_feasible_point() || attempt_.goal == Goal::slight_infeasibility))
      findings_.offer_dual_ray(point.dual, effort);
    if (primal_runs_off_) findings_.offer_primal_ray(point.x, effort);
    return point;
  }

  [[nodiscard]] Quality shown(Quality quality) const {
    if (findings_.program().maximize) quality.objective = -quality.objective;
    return quality;
  }

  const Attempt& attempt_;
  const Standardised& standardised_;
  Findings& findings_;
  const Options& options_;
  Vector x_, dual_;
  std::size_t steps_ = 0;
  double last_size_ = 0;
  bool is_drifting_ = false;
  bool is_offered_ = false;
  bool dual_runs_off_ = false;
  bool primal_runs_off_ = false;
};

}  // namespace

bool run_attempt(const Attempt& attempt, Findings& findings, SolveContext& context) {
  const LinearProgram posed = program_for(
      attempt.goal, attempt.presolved != nullptr ? attempt.presolved->program : findings.program());
  if (posed.cost.empty() || posed.row_lower.empty()) {
    solve_without_matrix(posed, attempt.presolved, findings);
    return findings.is_settled();
  }
  Standardised standardised(posed, attempt.frame, context);
  StandardForm& form = standardised.form();
  if (attempt.goal == Goal::least_violation) form.penalty = least_violation_penalty;
  const auto run = [&](Effort closing_effort, auto method) {
    ProgramReferee referee(attempt, standardised, findings, context.options());
    try {
      method(referee);
    } catch (const Stopped&) {
      context.lift_limits();
      referee.conclude(Effort::none);
      throw;
    }
    referee.conclude(closing_effort);
    return findings.is_settled();
  };

  Policy policy(*form.matrix, std::nullopt, context);
  const double allowance =
      attempt.goal == Goal::optimum && !attempt.is_precise ? policy.splitting_for_program() : 0;
  if (allowance > 0 && run(Effort::none, [&](Referee& referee) {
        split_program(form, standardised.slacks(), referee, allowance, context);
      }))
    return true;

  NewtonSolverPtr solver =
      attempt.is_precise ? precise_newton_solver(*form.matrix, context) : nullptr;
  if (solver)
    form.regularisation = precise_regularisation;
  else
    solver = policy.newton_solver();
  return run(Effort::always,
             [&](Referee& referee) { run_interior_point(form, *solver, referee, context); });
}

}  // namespace krylp
