#include "lp/attempt.hpp"

#include "lp/program_referee.hpp"
#include "lp/program_splitting.hpp"
#include "lp/quadratic.hpp"
#include "newton/policy.hpp"

namespace krylp {
namespace {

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
  if (goal == Goal::primal_ray) return recession_program(with_flat_objective(std::move(program)));
  if (goal == Goal::optimum) return program;
  set_zero(program.cost);
  program.quadratic = nullptr;
  return program;
}

/// With no rows each column goes to its cheaper bound; with no columns each row holds or not.
void solve_without_matrix(const LinearProgram& posed, Goal goal, Candidates& candidates) {
  Vector x(posed.cost.size());
  Vector beyond(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double cheaper = posed.cost[j] > 0   ? posed.column_lower[j]
                           : posed.cost[j] < 0 ? posed.column_upper[j]
                                               : 0;
    x[j] = std::clamp(std::isfinite(cheaper) ? cheaper : 0, posed.column_lower[j],
                      posed.column_upper[j]);
    beyond[j] = std::isfinite(cheaper) ? x[j] : x[j] + std::copysign(1 + std::abs(x[j]), cheaper);
  }
  Vector unmet(posed.row_lower.size());
  for (std::size_t i = 0; i < unmet.size(); ++i)
    unmet[i] = std::clamp(0.0, posed.row_lower[i], posed.row_upper[i]);
  candidates.advance({x, Vector(unmet.size())});
  if (goal == Goal::primal_ray) return candidates.as_primal_ray(Effort::always);
  candidates.as_point(true);
  if (beyond == x && max_abs(unmet) == 0) return;
  candidates.advance({beyond, unmet});
  beyond != x ? candidates.as_primal_ray(Effort::always) : candidates.as_dual_ray(Effort::always);
}

bool can_presolve(const LinearProgram& program) {
  return program.matrix->entries() && (!program.quadratic || program.quadratic->entries());
}

}  // namespace

void run_attempt(const Attempt& attempt, const LinearProgram& program, Findings& findings,
                 SolveContext& context) {
  const LinearProgram whole = program_for(attempt.goal, program);
  std::optional<Presolved> presolved;
  if (!attempt.is_cautious && context.options().presolve && can_presolve(whole))
    presolved = presolve(whole, context);
  if (presolved && presolved->has_closed_gap) findings.note_closed_gap();
  const LinearProgram& posed = presolved ? presolved->program : whole;
  Candidates candidates(attempt.goal, presolved ? &*presolved : nullptr, findings);
  if (posed.cost.empty() || (posed.row_lower.empty() && !posed.quadratic)) {
    return solve_without_matrix(posed, attempt.goal, candidates);
  }
  Standardised standardised(posed, attempt.is_cautious, context);
  StandardForm& form = standardised.form();
  const auto run = [&](Effort closing_effort, auto method) {
    ProgramReferee referee(attempt.goal, standardised, candidates, findings, context.options());
    try {
      method(referee);
    } catch (const Stopped&) {
      context.lift_limits();
      referee.conclude(Effort::none);
      throw;
    }
    referee.conclude(closing_effort);
  };

  Policy policy(form.newton_matrix(), std::nullopt, context);
  const double allowance =
      attempt.goal == Goal::optimum && !posed.quadratic ? policy.splitting_for_program() : 0;
  if (allowance > 0) {
    run(Effort::none, [&](Referee& referee) {
      split_program(form, standardised.slacks(), referee, allowance, context);
    });
    if (findings.is_settled()) return;
  }

  const NewtonSolverPtr solver = policy.newton_solver();
  run(Effort::always,
      [&](Referee& referee) { run_interior_point(form, *solver, referee, context); });
}

}  // namespace krylp
