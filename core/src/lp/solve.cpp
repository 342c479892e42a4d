// The order in which a linear program is attacked, and who judges each attempt.
#include <fmt/core.h>

#include <array>
#include <krylp/error.hpp>

#include "ipm/interior_point.hpp"
#include "lp/certificates.hpp"
#include "lp/standardised.hpp"
#include "newton/policy.hpp"
#include "operator/probing.hpp"
#include "presolve/presolve.hpp"

namespace krylp {
namespace {

// Iterates are measured on the user's model from this multiple of the tolerance on.
constexpr double review_margin = 1e4;
// The "1 +" of the measures lets any point pass on a model of tiny numbers, so the loop also runs
// until the scaled problem is within this multiple of the tolerance.
constexpr double scaled_margin = 100;
// In the scaled problem, iterates of this size may be running off along a ray.
constexpr double runaway_size = 1e7;
// Makes the search for a feasible point a least-squares problem, whose residual is a dual ray.
constexpr double feasibility_penalty = 1e-6;
// Which cap on the weights frees a stalled model varies with the model, so several are tried.
constexpr std::array retry_stiffnesses{1e4, 1e6, 1e7};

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

class LpSearch final : private Referee {
 public:
  LpSearch(const LinearProgram& program, SolveContext& context)
      : program_(program), context_(context), tolerance_(context.options().tolerance) {
    best_.x.resize(program.matrix->columns());
    best_.dual.resize(program.matrix->rows());
    measure(program_, best_);
    feasible_point_ = best_.primal_residual <= tolerance_ ? std::optional(best_) : std::nullopt;
  }

  LpSolution run() {
    Status status = Status::inaccurate;
    context_.enforce_limits();
    try {
      search();
    } catch (const Stopped& stopped) {
      status = stopped.status;
    }
    context_.lift_limits();
    if (unmeasured_) consider_candidate();

    if (dual_ray_) {
      status = Status::infeasible;
      best_.dual_ray = *dual_ray_;
    } else if (primal_ray_ && feasible_point_) {
      status = Status::unbounded;
      best_ = *feasible_point_;
      best_.primal_ray = *primal_ray_;
    } else if (settled()) {
      status = Status::optimal;
    }
    best_.status = status;
    return best_;
  }

 private:
  enum class Goal { optimum, feasible_point, primal_ray };

  void search() {
    if (any_crossed(program_.row_lower, program_.row_upper) ||
        any_crossed(program_.column_lower, program_.column_upper)) {
      dual_ray_ = Vector(best_.dual.size());
      return;
    }
    const bool presolving = context_.options().presolve && program_.matrix->entries();
    if (presolving) presolved_ = presolve(program_, context_);
    if (presolved_ || !presolving)
      attempt(Goal::optimum, presolved_ ? presolved_->program : program_);
    presolved_.reset();

    // A stall proves nothing. Rays come from two easier programs, on the model as it was given.
    if (!settled() && !feasible_point_) {
      LinearProgram feasibility = program_;
      set_zero(feasibility.cost);
      attempt(Goal::feasible_point, feasibility);
      if (!settled() && !feasible_point_)
        attempt(Goal::feasible_point, feasibility, feasibility_penalty);
    }
    if (!settled() && feasible_point_ && (best_is_placeholder_ || best_.dual_residual > tolerance_))
      attempt(Goal::primal_ray, recession_program(program_));
    if (!settled() && presolving) attempt(Goal::optimum, program_);

    // A factor fails when the heaviest columns leave the others below its rounding error, as dense
    // ones can. Capping their weights slows long moves, so it is the last resort.
    for (const double stiffness : retry_stiffnesses) {
      if (!settled() && factored_) attempt(Goal::optimum, program_, 0, stiffness);
    }
  }

  [[nodiscard]] bool settled() const {
    return dual_ray_ || (primal_ray_ && feasible_point_) ||
           (!best_is_placeholder_ && worst_error(best_) <= tolerance_);
  }

  void attempt(Goal goal, const LinearProgram& posed, double penalty = 0, double stiffness = 1) {
    goal_ = goal;
    Standardised standardised(posed, context_);
    standardised_ = &standardised;
    StandardForm& form = standardised.form();
    form.penalty = penalty;
    form.stiffness = stiffness;
    if (posed.cost.empty() || form.rhs.empty()) return solve_without_matrix(posed);
    const NewtonSolverPtr solver = Policy(*form.matrix, std::nullopt, context_).newton_solver();
    run_interior_point(form, *solver, *this, context_);
    factored_ = solver->is_factored();
    if (unmeasured_) consider_candidate();
  }

  // With no rows each column goes to its cheaper bound; with no columns each row holds or not.
  void solve_without_matrix(const LinearProgram& posed) {
    candidate_.x.resize(posed.cost.size());
    Vector runaway(posed.cost.size());
    for (std::size_t j = 0; j < posed.cost.size(); ++j) {
      const double cheaper = posed.cost[j] > 0   ? posed.column_lower[j]
                             : posed.cost[j] < 0 ? posed.column_upper[j]
                                                 : 0;
      candidate_.x[j] = std::isfinite(cheaper) ? cheaper : 0;
      runaway[j] = std::isfinite(cheaper) ? 0 : -posed.cost[j];
    }
    candidate_.dual.assign(posed.row_lower.size(), 0);
    if (!presolved_) {
      primal_ray_ = checked_primal_ray(program_, runaway);
      Vector unmet(posed.row_lower.size());
      for (std::size_t i = 0; i < unmet.size(); ++i)
        unmet[i] = std::clamp(0.0, posed.row_lower[i], posed.row_upper[i]);
      dual_ray_ = checked_dual_ray(program_, unmet);
    }
    consider_candidate();
  }

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    if (!(worst_error(residuals.quality) < infinity)) return {residuals.quality, false};
    standardised_->restore(point, candidate_.x, candidate_.dual);
    if (goal_ == Goal::primal_ray) {
      primal_ray_ = checked_primal_ray(program_, candidate_.x);
      return {residuals.quality, primal_ray_ || worst_error(residuals.quality) < 1e-14};
    }

    const bool dual_runaway = goal_ == Goal::feasible_point || max_abs(point.y) > runaway_size;
    const bool primal_runaway = goal_ == Goal::optimum && max_abs(residuals.x) > runaway_size;
    // Postsolve costs a fair part of an iteration, so early iterates skip it unless watched.
    const bool needed = dual_runaway || primal_runaway ||
                        worst_error(residuals.quality) <= review_margin * tolerance_;
    unmeasured_ = true;
    if (!needed && !context_.options().on_progress) return {residuals.quality, false};
    needed ? consider_candidate() : measure_candidate();
    if (dual_runaway) dual_ray_ = checked_dual_ray(program_, measured_.dual);
    if (primal_runaway && !primal_ray_) primal_ray_ = checked_primal_ray(program_, measured_.x);
    const bool goal_met =
        goal_ == Goal::feasible_point ? feasible_point_.has_value() : primal_ray_.has_value();
    Quality shown = measured_;
    if (program_.maximize) shown.objective = -shown.objective;
    const bool converged = worst_error(residuals.quality) <= scaled_margin * tolerance_;
    return {shown, dual_ray_ || goal_met || (converged && settled())};
  }

  void measure_candidate() {
    measured_.x = candidate_.x;
    measured_.dual = candidate_.dual;
    if (presolved_) presolved_->postsolve(measured_.x, measured_.dual);
    measure(program_, measured_);
  }

  void consider_candidate() {
    measure_candidate();
    unmeasured_ = false;
    if (!feasible_point_ && measured_.primal_residual <= tolerance_) feasible_point_ = measured_;
    const double to_beat =
        best_is_placeholder_ ? infinity : std::max(tolerance_, worst_error(best_));
    if (worst_error(measured_) < to_beat) {
      best_ = measured_;
      best_is_placeholder_ = false;
    }
  }

  const LinearProgram& program_;
  SolveContext& context_;
  double tolerance_;
  Goal goal_ = Goal::optimum;
  std::optional<Presolved> presolved_;
  const Standardised* standardised_ = nullptr;
  LpSolution candidate_, measured_, best_;
  bool unmeasured_ = false;
  bool factored_ = false;
  bool best_is_placeholder_ = true;
  std::optional<LpSolution> feasible_point_;
  std::optional<Vector> dual_ray_, primal_ray_;
};

}  // namespace

LpSolution solve(const LinearProgram& program, const Options& options) {
  SolveContext context(options);
  validate(program);
  LinearProgram minimised = program;
  minimised.matrix = std::make_shared<MonitoredOperator>(*program.matrix, context);
  require_adjoint(*minimised.matrix);
  // `maximize` stays set in the copy, where it only says how to show the objective.
  if (program.maximize) {
    scale(-1, minimised.cost);
    minimised.constant = -program.constant;
  }

  LpSolution solution = LpSearch(minimised, context).run();
  if (program.maximize) {
    solution.objective = -solution.objective;
    scale(-1, solution.dual);
    scale(-1, solution.reduced_cost);
  }
  context.summarise(solution);
  return solution;
}

}  // namespace krylp
