// From a user's recovery problem to its result, in the user's terms.
#include <fmt/core.h>

#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>

#include "recovery/largest_lambda.hpp"
#include "recovery/path_batches.hpp"
#include "recovery/plan.hpp"
#include "recovery/verdict.hpp"

namespace krylp {
namespace {

// Without a λ, a path ends at this fraction of its top, as is usual for wide matrices.
constexpr double usual_path_end = 0.01;
// After more steps in a row than this that needed other methods, batches are no longer tried.
constexpr int most_failed_batches = 3;

Vector divided(ConstView given, double unit) {
  Vector values = copied(given);
  for (double& value : values) value /= unit;
  return values;
}

Vector logarithmic_steps(double first, double last, std::size_t count) {
  Vector values(count, last);
  for (std::size_t k = 0; k + 1 < count; ++k)
    values[k] =
        first * std::pow(last / first, static_cast<double>(k) / static_cast<double>(count - 1));
  return values;
}

/// One problem, at one λ or at several. Each solve starts from the answer before it.
class Solver {
 public:
  Solver(const LinearOperator& a, ConstView b, const RecoveryOptions& options, bool is_path,
         SolveContext& context)
      : is_path_(is_path),
        options_(options),
        context_(context),
        posed_(a, b, options, context),
        scaled_(posed_, options, context),
        plan_(context),
        start_{scaled_.scaled_x(posed_.along_columns(options.warm_start, 0)),
               posed_.data.own_y(options.warm_dual),
               posed_.analysis ? posed_.in_posed_order(options.warm_analysis_dual) : Vector()} {
    // A warm start has no intercept, so that starts from the fit that was taken out of b.
    if (!start_.x.empty()) set_zero(View(start_.x).subspan(posed_.data.unknowns()));
  }

  Recovery solve_at(double lambda) {
    scaled_.set_lambda(lambda);
    return solve();
  }

  /// At the first of these values. The others are those that will follow.
  Recovery solve_next(ConstView lambdas) {
    const Problem& problem = scaled_.problem();
    if (start_.x.empty() || failed_batches_ > most_failed_batches ||
        !plan_.starts_with_working_set(problem))
      return solve_at(lambdas[0]);
    std::optional<Recovery> answer;
    limit_ = context_.within_limits([&] {
      PathBatches& batches =
          batches_ ? *batches_
                   : batches_.emplace(scaled_, posed_, plan_.working_set(problem), context_);
      if (!was_batched_) batches.restart_from(start_.x);
      answer = batches.next(lambdas);
    });
    was_batched_ = answer.has_value();
    failed_batches_ = answer ? 0 : failed_batches_ + 1;
    if (answer) return std::move(*answer);
    if (batches_ && !batches_->best_guess().empty()) start_.x = copied(batches_->best_guess());
    return solve_at(lambdas[0]);
  }

  Recovery solve_at_fraction(double fraction) {
    LargestLambda top{scaled_.natural_lambda(), {}};
    limit_ = context_.within_limits(
        [&] { top = largest_lambda(scaled_, posed_.has_plain_differences, context_); });
    if (fraction >= 1 && !top.answer.x.empty()) start_ = std::move(top.answer);
    return solve_at(fraction * top.lambda);
  }

  Recovery solve() {
    Incumbent incumbent(scaled_.problem(), tolerance_fraction * options_.tolerance);
    submit_start(incumbent);
    if (!limit_ && !incumbent.certified())
      limit_ = context_.within_limits([&] { plan_.run(incumbent, start_.x); });
    Recovery result =
        judged(incumbent, scaled_, posed_,
               std::exchange(limit_, std::nullopt).value_or(Status::inaccurate), context_);
    if (!is_path_) return result;
    start_ = {copied(incumbent.x()), {}, {}};
    if (posed_.analysis) {
      start_.y = divided(incumbent.y(), 1 / scaled_.y_unit());
      start_.p = divided(incumbent.p(), 1 / scaled_.p_unit());
    }
    return result;
  }

  /// Says so if λ has left nothing of the signal that D can see.
  void note_if_flat(const Recovery& result) {
    const Problem& problem = scaled_.problem();
    const bool was_asked_for = options_.lambda_share >= 1 && !posed_.has_plain_differences;
    if (result.status == Status::optimal && problem.analysis != nullptr &&
        !problem.loss.is_constraint() && !was_asked_for && max_abs(result.coefficients) == 0 &&
        max_abs(problem.b) > 0)
      context_.note(
          "the answer is flat: lambda is so large that the penalty is zero, so try a smaller one");
  }

 private:
  void submit_start(Incumbent& incumbent) const {
    const Problem& problem = incumbent.problem();
    // Zero is optimal under a large lambda or sigma.
    if (problem.analysis == nullptr && problem.loss.outliers() == nullptr)
      incumbent.submit_projected_dual({problem.b, {}, problem.correlations},
                                      problem.loss.is_squares() ? 1 / problem.loss.lambda() : 1);
    if (incumbent.finished()) return;
    if (!start_.x.empty()) incumbent.submit_primal(start_.x);
    if (!start_.y.empty() && (problem.analysis == nullptr || !start_.p.empty()))
      incumbent.submit_pair(divided(start_.y, scaled_.y_unit()),
                            divided(start_.p, scaled_.p_unit()));
  }

  bool is_path_;
  const RecoveryOptions& options_;
  SolveContext& context_;
  Posed posed_;
  ScaledProblem scaled_;
  Plan plan_;
  std::optional<PathBatches> batches_;
  bool was_batched_ = false;  ///< The last step.
  int failed_batches_ = 0;    ///< In a row.
  Start start_;
  std::optional<Status> limit_;  ///< One that was met before the solve itself.
};

const LinearOperator& required(const OperatorPtr& a) {
  if (!a) throw InputError("the operator is null");
  return *a;
}

/// Takes solve_step(solver, k) for each step k, until a limit of the whole path is met.
template <class SolveStep>
std::vector<Recovery> follow_path(const LinearOperator& a, ConstView b,
                                  const RecoveryOptions& options, std::size_t steps,
                                  SolveContext& context, SolveStep solve_step) {
  if (options.sigma) throw InputError("a path is of lambda, and does not go with sigma");
  Solver solver(a, b, options, true, context);
  std::vector<Recovery> path;
  while (path.size() < steps) {
    Recovery& step = path.emplace_back(solve_step(solver, path.size()));
    if (path.size() == steps) solver.note_if_flat(step);
    context.summarise(step);
    context.restart_summary();
    if (step.status == Status::time_limit || step.status == Status::interrupted) break;
  }
  return path;
}

}  // namespace

Recovery basis_pursuit(const LinearOperator& a, ConstView b, const RecoveryOptions& options) {
  SolveContext context(options);
  Solver solver(a, b, options, false, context);
  const double fraction = options.lambda_share.value_or(0);
  Recovery result = fraction > 0 ? solver.solve_at_fraction(fraction) : solver.solve();
  solver.note_if_flat(result);
  context.summarise(result);
  return result;
}

Recovery basis_pursuit(const OperatorPtr& a, ConstView b, const RecoveryOptions& options) {
  return basis_pursuit(required(a), b, options);
}

std::vector<Recovery> lasso_path(const OperatorPtr& a, ConstView b, std::size_t steps,
                                 const RecoveryOptions& options) {
  SolveContext context(options);
  if (options.lambda == 0 || options.lambda_share == 0)
    throw InputError("a path is spaced in logarithm, so lambda must be above 0");
  if (steps < 2) throw InputError("a path needs 2 steps or more");
  RecoveryOptions own = options;
  if (!own.lambda && !own.lambda_share) own.lambda_share = usual_path_end;
  Vector lambdas;
  return follow_path(required(a), b, own, steps, context, [&](Solver& solver, std::size_t k) {
    if (k > 0) return solver.solve_next(ConstView(lambdas).subspan(k));
    Recovery top = solver.solve_at_fraction(1);
    lambdas = logarithmic_steps(
        top.lambda, own.lambda.value_or(top.lambda * own.lambda_share.value_or(0)), steps);
    return top;
  });
}

std::vector<Recovery> lasso_path_at(const OperatorPtr& a, ConstView b, ConstView lambdas,
                                    const RecoveryOptions& options) {
  SolveContext context(options);
  if (options.lambda || options.lambda_share)
    throw InputError("give the path's values of lambda, or its last one, but not both");
  if (lambdas.empty()) throw InputError("the path has no values of lambda");
  for (const double lambda : lambdas) {
    if (!(lambda > 0 && lambda < infinity))
      throw InputError(
          fmt::format("the path has the lambda {}, but each must be finite and above 0", lambda));
  }
  RecoveryOptions own = options;
  own.lambda = lambdas[0];
  return follow_path(
      required(a), b, own, lambdas.size(), context, [&](Solver& solver, std::size_t k) {
        return k == 0 ? solver.solve_at(lambdas[0]) : solver.solve_next(lambdas.subspan(k));
      });
}

}  // namespace krylp
