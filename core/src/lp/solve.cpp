// The order in which a linear program is attacked.
#include <fmt/core.h>

#include <krylp/error.hpp>

#include "lp/attempt.hpp"
#include "operator/probing.hpp"
#include "support/quality.hpp"

namespace krylp {
namespace {

// A stall at this error is most likely rounding near an optimum, and not the sign of a ray.
constexpr double near_miss = 1e-4;

void validate_bounds(std::string_view kind, ConstView lower, ConstView upper, std::size_t count) {
  require_size(fmt::format("{}_lower", kind), lower.size(), count);
  require_size(fmt::format("{}_upper", kind), upper.size(), count);
  for (std::size_t k = 0; k < count; ++k) {
    if (lower[k] < infinity && upper[k] > -infinity) continue;
    throw InputError(
        fmt::format("{} {} has the bounds [{}, {}]; a lower bound must be a number or -infinity, "
                    "and an upper bound a number or +infinity",
                    kind, k, lower[k], upper[k]));
  }
}

void validate(const LinearProgram& program) {
  if (!program.matrix) throw InputError("the linear program has no matrix");
  require_size("cost", program.cost.size(), program.matrix->columns());
  require_finite("cost", program.cost);
  require_finite("the objective's constant", {&program.constant, 1});
  validate_bounds("row", program.row_lower, program.row_upper, program.matrix->rows());
  validate_bounds("column", program.column_lower, program.column_upper, program.matrix->columns());
}

bool any_crossed(ConstView lower, ConstView upper) {
  return !std::equal(lower.begin(), lower.end(), upper.begin(), std::less_equal<>());
}

bool solve_as_usual(Findings& findings, SolveContext& context) {
  const LinearProgram& program = findings.program();
  if (!context.options().presolve || !program.matrix->entries())
    return run_attempt({}, findings, context);
  const std::optional<Presolved> presolved = presolve(program, context);
  return presolved && run_attempt({.presolved = &*presolved}, findings, context);
}

// A stall proves nothing. Rays come from easier programs, on the model as it was given.
bool seek_rays(bool is_precise, Units units, Findings& findings, SolveContext& context) {
  const auto settles = [&](Goal goal) {
    return run_attempt({goal, is_precise, {units}}, findings, context);
  };
  return (!findings.has_feasible_point() && settles(Goal::feasible_point)) ||
         (!findings.has_feasible_point() && settles(Goal::least_violation)) ||
         (findings.may_be_unbounded() && settles(Goal::primal_ray));
}

bool solve_precisely(Units units, Findings& findings, SolveContext& context) {
  return !findings.has_primal_ray() &&
         run_attempt({Goal::optimum, true, {units}}, findings, context);
}

// Iterative refinement: measured from the best point, what is left to do is small beside the data.
bool refine(bool is_precise, Findings& findings, SolveContext& context) {
  const Goal goal = findings.has_primal_ray() ? Goal::feasible_point : Goal::optimum;
  return run_attempt({goal, is_precise, {Units::typical, findings.best().x}}, findings, context);
}

bool search(Findings& findings, SolveContext& context) {
  return solve_as_usual(findings, context) ||
         (worst_error(findings.best()) <= near_miss && refine(false, findings, context)) ||
         seek_rays(false, Units::typical, findings, context) ||
         solve_precisely(Units::tamed, findings, context) ||
         seek_rays(true, Units::tamed, findings, context) ||
         solve_precisely(Units::largest, findings, context) || refine(true, findings, context) ||
         run_attempt({Goal::slight_infeasibility, true}, findings, context);
}

LpSolution solve_minimised(const LinearProgram& program, SolveContext& context) {
  Findings findings(program, context.options().tolerance);
  if (any_crossed(program.row_lower, program.row_upper) ||
      any_crossed(program.column_lower, program.column_upper)) {
    findings.note_crossed_bounds();
    return findings.verdict(Status::infeasible);
  }
  context.enforce_limits();
  try {
    search(findings, context);
  } catch (const Stopped& stopped) {
    return findings.verdict(stopped.status);
  }
  if (findings.is_barely_infeasible())
    context.note(
        "a ray proves that no point is feasible, although some miss by less than the tolerance");
  return findings.verdict(Status::inaccurate);
}

}  // namespace

LpSolution solve(const LinearProgram& program, const Options& options) {
  SolveContext context(options);
  validate(program);
  LinearProgram minimised = program;
  minimised.matrix = std::make_shared<MonitoredOperator>(*program.matrix, context);
  require_adjoint(*minimised.matrix, options.tolerance);
  // `maximize` stays set in the copy, where it only says how to show the objective.
  if (program.maximize) {
    scale(-1, minimised.cost);
    minimised.constant = -program.constant;
  }

  LpSolution solution = solve_minimised(minimised, context);
  if (program.maximize) {
    solution.objective = -solution.objective;
    scale(-1, solution.dual);
    scale(-1, solution.reduced_cost);
  }
  context.summarise(solution);
  return solution;
}

}  // namespace krylp
