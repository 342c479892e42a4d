// From a user's recovery problem to its result, in the user's terms.
#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>

#include "analysis/analysis.hpp"
#include "recovery/feasibility.hpp"
#include "recovery/pursuit.hpp"
#include "recovery/scaled_problem.hpp"
#include "solve/rays.hpp"

namespace krylp {
namespace {

// Coefficients this many times the size of the data fit noise with nearly dependent atoms.
constexpr double noise_amplification = 1e3;
// Without a λ, a path ends at this share of its top, as is usual for wide matrices.
constexpr double usual_path_end = 0.01;

/// Either may be empty.
void offer(Incumbent& incumbent, ConstView x, ConstView y) {
  const L1Problem& problem = incumbent.problem();
  if (!y.empty()) {
    Vector projected(y.begin(), y.end());
    if (problem.free_columns != nullptr) problem.free_columns->project_out(projected);
    incumbent.offer_projected_dual(projected, Side{*problem.a, true}.image(projected));
  }
  if (!x.empty()) incumbent.offer_primal(x, Side{*problem.a, false}.image(x));
}

/// Returns the status to give if nothing was proved.
Status search(Incumbent& incumbent, Vector start, ConstView dual_start, SolveContext& context) {
  const L1Problem& problem = incumbent.problem();
  problem.penalty->confine(start);
  incumbent.offer_projected_dual(
      problem.b, problem.correlations);  // Zero is optimal under a large lambda or sigma.
  if (!incumbent.finished()) offer(incumbent, start, dual_start);
  context.enforce_limits();
  Status status = Status::inaccurate;
  try {
    if (!incumbent.finished())
      (problem.sigma > 0 ? pursue_within_sigma : pursue)(incumbent, start, context);
    if (!incumbent.certified() && incumbent.ray()) settle_feasibility(incumbent, context);
  } catch (const Stopped& stopped) {
    status = stopped.status;
  }
  context.lift_limits();
  return status;
}

/// Measures the very vectors that are returned, whatever recurrences produced them and whatever
/// the user's units did to them.
Recovery judged(const Incumbent& incumbent, const ScaledProblem& scaled, double tolerance,
                Status otherwise) {
  Recovery result;
  result.x = scaled.user_x(incumbent.x());
  Incumbent answer(scaled.problem(), tolerance);
  offer(answer, scaled.scaled_x(result.x), scaled.scaled_y(scaled.user_y(incumbent.y())));
  static_cast<Quality&>(result) = answer.quality();
  result.x = scaled.user_x(answer.x());
  result.y = scaled.user_y(answer.y());
  result.status = otherwise;
  if (answer.certified() && all_finite(result.x) && all_finite(result.y) &&
      std::isfinite(result.objective)) {
    result.status = Status::optimal;
  } else if (incumbent.ray() && proves_infeasible(scaled.problem(), *incumbent.ray(), tolerance)) {
    result.status = Status::infeasible;
    result.y = *incumbent.ray();
    result.least_sigma = scaled.b_unit() * dot(scaled.problem().b, result.y);
  }
  return result;
}

void add_notes(const Recovery& result, const Incumbent& incumbent, SolveContext& context) {
  const L1Problem& problem = incumbent.problem();
  if (result.status == Status::optimal && incumbent.is_interior())
    context.note(
        "no sparse point could be certified, so the coefficients are an interior point, with tiny "
        "values in place of zeros");
  const bool is_exact = problem.lambda == 0 && problem.sigma == 0;
  if (result.status == Status::inaccurate && incumbent.certified()) {
    context.note(
        "the answer is too large or too small for double precision in these units; rescale the "
        "operator or the data");
  } else if (is_exact &&
             (result.status == Status::inaccurate ||
              problem.column_norm * norm(incumbent.x()) > noise_amplification * norm(problem.b))) {
    context.note(
        "an exact fit was asked for, which magnifies noise; if the data are noisy, give sigma (the "
        "noise's 2-norm) or lambda");
  }
}

/// Solves for the λ that `scaled` has, from `start` in its units, and leaves the answer there.
Recovery solve_scaled(const Posed& posed, const ScaledProblem& scaled, Vector& start,
                      ConstView dual_start, SolveContext& context) {
  const double tolerance = context.options().tolerance;
  Incumbent incumbent(scaled.problem(), tolerance_share * tolerance);
  const Status status = search(incumbent, std::move(start), dual_start, context);
  start = incumbent.x();
  Recovery result = judged(incumbent, scaled, tolerance, status);
  add_notes(result, incumbent, context);
  result.lambda = scaled.lambda();
  result.intercept = posed.intercept_of(result.x);
  result.x = posed.in_user_order(result.x);
  return result;
}

Vector warm_start_of(const Posed& posed, const ScaledProblem& scaled,
                     const RecoveryOptions& options) {
  Vector start = scaled.scaled_x(posed.in_posed_order(options.warm_start));
  // A warm start has no intercept, so that starts from the fit that was taken out of b.
  if (!start.empty()) set_zero(View(start).subspan(posed.user_entries));
  return start;
}

Recovery solve_synthesis(const Posed& posed, ConstView b, const RecoveryOptions& options,
                         SolveContext& context) {
  const ScaledProblem scaled(posed, b, options, context);
  Vector start = warm_start_of(posed, scaled, options);
  return solve_scaled(posed, scaled, start, scaled.scaled_y(options.warm_dual), context);
}

/// Solves one λ of a path, or for none its top. Each call starts from the answer before it.
using PathStep = std::function<Recovery(std::optional<double> lambda)>;

std::vector<Recovery> follow_path(const PathStep& solve_at, std::size_t steps,
                                  const RecoveryOptions& options, SolveContext& context) {
  std::vector<Recovery> path;
  std::optional<double> lambda;
  for (std::size_t k = 1; k <= steps; ++k) {
    path.push_back(solve_at(lambda));
    context.summarise(path.back());
    context.restart_summary();
    if (path.back().status == Status::time_limit || path.back().status == Status::interrupted)
      break;
    const double top = path.front().lambda;
    const double end = options.lambda.value_or(top * options.lambda_share.value_or(usual_path_end));
    lambda =
        k + 1 == steps
            ? end
            : top * std::pow(end / top, static_cast<double>(k) / static_cast<double>(steps - 1));
  }
  return path;
}

const LinearOperator& required(const OperatorPtr& a) {
  if (!a) throw InputError("the operator is null");
  return *a;
}

}  // namespace

Recovery basis_pursuit(const LinearOperator& a, ConstView b, const RecoveryOptions& options) {
  SolveContext context(options);
  const Posed posed(a, b, options);
  Recovery result = (posed.analysis ? solve_analysis : solve_synthesis)(posed, b, options, context);
  context.summarise(result);
  return result;
}

Recovery basis_pursuit(const OperatorPtr& a, ConstView b, const RecoveryOptions& options) {
  return basis_pursuit(required(a), b, options);
}

std::vector<Recovery> lasso_path(const OperatorPtr& a, ConstView b, std::size_t steps,
                                 const RecoveryOptions& options) {
  SolveContext context(options);
  const Posed posed(required(a), b, options);
  if (options.sigma) throw InputError("a path is of lambda, and does not go with sigma");
  if (options.lambda == 0 || options.lambda_share == 0)
    throw InputError("a path is spaced in logarithm, so lambda must be above 0");
  if (steps < 2) throw InputError("a path needs 2 steps or more");
  RecoveryOptions own = options;
  own.lambda.reset();
  own.lambda_share = 1;
  if (posed.analysis) {
    const PathStep step = [&](std::optional<double> lambda) {
      own.lambda = lambda;
      if (lambda) own.lambda_share.reset();
      Recovery result = solve_analysis(posed, b, own, context);
      std::tie(own.warm_start, own.warm_dual, own.warm_analysis_dual) =
          std::tie(result.x, result.y, result.p);
      return result;
    };
    return follow_path(step, steps, options, context);
  }
  ScaledProblem scaled(posed, b, own, context);
  Vector start;
  const PathStep step = [&](std::optional<double> lambda) {
    if (lambda) scaled.set_lambda(*lambda);
    return solve_scaled(posed, scaled, start, {}, context);
  };
  return follow_path(step, steps, options, context);
}

}  // namespace krylp
