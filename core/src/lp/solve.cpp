// The order in which the methods for a linear or quadratic program are tried.
#include <fmt/core.h>

#include <krylp/error.hpp>

#include "lp/attempt.hpp"
#include "lp/quadratic.hpp"
#include "lp/rounding.hpp"
#include "lp/vertex.hpp"
#include "newton/policy.hpp"
#include "operator/monitored_operator.hpp"
#include "operator/probing.hpp"
#include "operator/reading.hpp"
#include "operator/rescaled_operator.hpp"
#include "support/layouts.hpp"
#include "support/quality.hpp"

namespace krylp {
namespace {

// Beyond this size, a step with the dense copy of a fast transform takes longer than the products
// of conjugate gradients on Q do.
constexpr std::size_t most_entries_beside_q = 2'000'000;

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
  if (const OperatorPtr& q = program.quadratic;
      q && (q->rows() != program.cost.size() || q->columns() != program.cost.size()))
    throw InputError(
        fmt::format("Q is {} x {}, but must be square, with a row for each of the {} columns",
                    q->rows(), q->columns(), program.cost.size()));
  validate_bounds("row", program.row_lower, program.row_upper, program.matrix->rows());
  validate_bounds("column", program.column_lower, program.column_upper, program.matrix->columns());
}

bool any_crossed(ConstView lower, ConstView upper) {
  return !std::equal(lower.begin(), lower.end(), upper.begin(), std::less_equal<>());
}

bool has_stored_coupling(const OperatorPtr& q) {
  if (!q) return false;
  const std::optional<SparseView> entries = q->entries();
  if (!entries) return false;
  for (std::size_t i = 0; i < q->rows(); ++i) {
    for (std::size_t k = entries->row_start[i]; k < entries->row_start[i + 1]; ++k) {
      if (static_cast<std::size_t>(entries->column[k]) != i) return true;
    }
  }
  return false;
}

/// The same program, with stored entries in place of the operators that are worth reading.
LinearProgram with_stored_entries(LinearProgram program, bool has_fast_products,
                                  const SolveContext& context) {
  if (!context.allows_factors()) return program;
  const auto read = [&](OperatorPtr& a, bool may_be_dense) {
    if (!a || a->entries()) return;
    if (OperatorPtr copy = stored_copy(*a, may_be_dense, context.memory_limit()))
      a = std::move(copy);
  };
  read(program.quadratic, true);
  // A dense copy loses only to a fast transform that can form the normal matrix of its rows. A tall
  // A, or a stored Q that couples the columns, needs a factor on their side, and so stored entries.
  const std::size_t m = program.matrix->rows();
  const std::size_t n = program.matrix->columns();
  read(program.matrix,
       !has_fast_products || m > n ||
           (has_stored_coupling(program.quadratic) && m * n <= most_entries_beside_q));
  return program;
}

/// The same, with each row that this point misses moved to meet it.
LinearProgram admitting(LinearProgram program, const LpSolution& point) {
  for (std::size_t i = 0; i < point.activity.size(); ++i) {
    const double activity = point.activity[i];
    const bool is_equation = program.row_lower[i] == program.row_upper[i];
    if (is_equation || activity < program.row_lower[i]) program.row_lower[i] = activity;
    if (is_equation || activity > program.row_upper[i]) program.row_upper[i] = activity;
  }
  return program;
}

// One run nearly always settles a program. A stall proves nothing, so rays then come from easier
// programs. What is left has rows that agree only within the tolerance, or numbers of such
// different sizes that presolve's sums, or a scaling that is blind to the costs, lose too many
// digits.
void search(const LinearProgram& program, Findings& findings, SolveContext& context) {
  run_attempt({Goal::optimum}, program, findings, context);
  if (findings.may_be_infeasible()) run_attempt({Goal::feasibility}, program, findings, context);
  if (findings.may_be_unbounded()) run_attempt({Goal::primal_ray}, program, findings, context);
  if (!findings.may_have_optimum()) return;
  run_attempt({.goal = Goal::optimum, .is_cautious = true},
              findings.has_dual_ray() ? admitting(program, *findings.feasible_point()) : program,
              findings, context);
  if (const LpSolution* const best = findings.spoilt_by_rounding();
      best != nullptr && program.matrix->entries() && !program.quadratic)
    findings.submit_point(better_rounded(program, *best), best->dual, true);
}

LpSolution solve_minimised(const LinearProgram& program, bool has_fast_products,
                           SolveContext& context) {
  Findings findings(program, context.options().tolerance);
  if (any_crossed(program.row_lower, program.row_upper) ||
      any_crossed(program.column_lower, program.column_upper)) {
    findings.note_crossed_bounds();
    return findings.verdict(Status::infeasible);
  }
  std::optional<LpSolution> ended;
  std::string why_no_vertex = "the solve was stopped first";
  context.enforce_limits();
  try {
    const LinearProgram stored = with_stored_entries(program, has_fast_products, context);
    if (stored.quadratic) require_convex(*stored.quadratic, program.maximize, context);
    search(stored, findings, context);
    ended = findings.verdict(Status::inaccurate);
    if (context.options().vertex && ended->status == Status::optimal)
      why_no_vertex = move_to_vertex(
          program, findings.has_dual_ray() ? admitting(stored, *ended) : stored, *ended, context);
  } catch (const Stopped& stopped) {
    context.lift_limits();
    if (!ended) ended = findings.verdict(stopped.status);
  }
  LpSolution solution = std::move(*ended);
  if (context.options().vertex && solution.status == Status::optimal && !solution.is_vertex)
    context.note("the answer is optimal, but not a vertex: " + why_no_vertex);
  if (std::string caveat = findings.caveat(solution.status); !caveat.empty())
    context.note(std::move(caveat));
  return solution;
}

}  // namespace

LpSolution solve(const LinearProgram& program, const Options& options) {
  SolveContext context(options);
  validate(program);
  if (options.vertex && program.quadratic)
    throw InputError(
        "a vertex was asked for, but the optimum of a quadratic program need not be one");
  LinearProgram minimised = program;
  minimised.matrix = std::make_shared<MonitoredOperator>(*program.matrix, context);
  if (!is_built_in(*program.matrix)) require_adjoint(*minimised.matrix, options.tolerance);
  std::optional<MonitoredOperator> quadratic;
  if (program.quadratic) {
    require_symmetric(quadratic.emplace(*program.quadratic, context, "Q"), options.tolerance);
    minimised.quadratic = borrowed(*quadratic);
  }
  // `maximize` stays set in the copy, where it only says how to show the objective.
  if (program.maximize) {
    scale(-1, minimised.cost);
    minimised.constant = -program.constant;
    if (quadratic)
      minimised.quadratic = std::make_shared<RescaledOperator>(
          *quadratic, Vector(program.cost.size(), -1.0), Vector(program.cost.size(), 1.0));
  }

  LpSolution solution = solve_minimised(
      minimised, is_built_in(*program.matrix) && !has_dense_products(*program.matrix), context);
  if (program.maximize) {
    solution.objective = -solution.objective;
    scale(-1, solution.dual);
    scale(-1, solution.reduced_cost);
  }
  context.summarise(solution);
  return solution;
}

}  // namespace krylp
