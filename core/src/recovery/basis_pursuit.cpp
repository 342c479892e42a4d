// From a user's recovery problem to its result, in the user's terms.
#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>

#include "lifted/feasibility.hpp"
#include "operator/side.hpp"
#include "problem/scaled_problem.hpp"
#include "recovery/largest_lambda.hpp"
#include "recovery/plan.hpp"

namespace krylp {
namespace {

// Coefficients this many times the size of the data fit noise with nearly dependent atoms.
constexpr double noise_amplification = 1e3;
// Without a λ, a path ends at this share of its top, as is usual for wide matrices.
constexpr double usual_path_end = 0.01;

/// Any of them may be empty.
void offer(Incumbent& incumbent, ConstView x, ConstView y, ConstView p) {
  const Problem& problem = incumbent.problem();
  if (!y.empty() && problem.analysis == nullptr) {
    Vector projected(y.begin(), y.end());
    if (problem.free_columns != nullptr) problem.free_columns->project_out(projected);
    incumbent.offer_projected_dual(projected, Side{*problem.a, true}.image(projected));
  }
  if (!y.empty() && !p.empty()) incumbent.offer_pair(y, p);
  if (!x.empty()) incumbent.offer_primal(x);
}

/// Measures the very vectors that are returned, whatever recurrences produced them and whatever
/// the user's units did to them.
Recovery judged(const Incumbent& incumbent, const ScaledProblem& scaled, double tolerance,
                Status otherwise) {
  Recovery result;
  result.x = scaled.user_x(incumbent.x());
  Incumbent answer(scaled.problem(), tolerance);
  offer(answer, scaled.scaled_x(result.x), scaled.scaled_y(scaled.user_y(incumbent.y())),
        scaled.scaled_p(scaled.user_p(incumbent.p())));
  static_cast<Quality&>(result) = answer.quality();
  result.x = scaled.user_x(answer.x());
  result.y = scaled.user_y(answer.y());
  result.p = scaled.user_p(answer.p());
  result.status = otherwise;
  if (answer.certified() && all_finite(result.x) && all_finite(result.y) &&
      std::isfinite(result.objective)) {
    result.status = Status::optimal;
  } else if (incumbent.ray() && proves_infeasible(scaled.problem(), *incumbent.ray(), tolerance)) {
    result.status = Status::infeasible;
    result.y = *incumbent.ray();
    set_zero(result.p);
    result.least_sigma = scaled.b_unit() * dot(scaled.problem().b, result.y);
  }
  return result;
}

void add_notes(const Recovery& result, const Incumbent& incumbent, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  if (result.status == Status::optimal && incumbent.is_interior())
    context.note(
        "no sparse point could be certified, so the coefficients are an interior point, with tiny "
        "values in place of zeros");
  const bool is_exact = problem.loss.is_exact() && problem.analysis == nullptr;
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

/// One problem, at one λ or at several. Each solve starts from the answer before it.
class Solver {
 public:
  Solver(const LinearOperator& a, ConstView b, const RecoveryOptions& options,
         SolveContext& context)
      : b_(b),
        options_(options),
        context_(context),
        posed_(a, b, options),
        scaled_(posed_, b, options, context),
        plan_(context),
        start_(scaled_.scaled_x(posed_.analysis ? options.warm_start
                                                : posed_.in_posed_order(options.warm_start))),
        user_y_(options.warm_dual),
        user_p_(posed_.in_posed_order(options.warm_analysis_dual)) {
    // A warm start has no intercept, so that starts from the fit that was taken out of b.
    if (!start_.empty() && !posed_.analysis) set_zero(View(start_).subspan(posed_.user_entries));
  }

  /// Returns the status of a limit, if one was met.
  std::optional<Status> set_lambda_share(double share) {
    return within_limits(
        [&] { scaled_.set_lambda(share * largest_lambda(scaled_, b_, context_)); });
  }
  void set_lambda(double lambda) { scaled_.set_lambda(lambda); }

  Recovery solve(std::optional<Status> limit) {
    const Problem& problem = scaled_.problem();
    Incumbent incumbent(problem, tolerance_share * options_.tolerance);
    problem.penalty->confine(start_);
    // Zero is optimal under a large lambda or sigma.
    if (problem.analysis == nullptr)
      incumbent.offer_projected_dual(problem.b, problem.correlations);
    if (!incumbent.finished())
      offer(incumbent, start_, scaled_.scaled_y(user_y_), scaled_.scaled_p(user_p_));
    if (!limit)
      limit = within_limits([&] {
        if (!incumbent.finished()) plan_.run(incumbent, start_);
        if (!incumbent.certified() && incumbent.ray()) settle_feasibility(incumbent, context_);
      });
    start_ = incumbent.x();

    Recovery result =
        judged(incumbent, scaled_, options_.tolerance, limit.value_or(Status::inaccurate));
    add_notes(result, incumbent, context_);
    user_y_ = posed_.analysis ? result.y : Vector();
    user_p_ = result.p;
    result.lambda = scaled_.lambda();
    if (posed_.analysis) {
      result.p = posed_.in_user_order(result.p);
    } else {
      result.intercept = posed_.intercept_of(result.x);
      result.x = posed_.in_user_order(result.x);
    }
    context_.summarise(result);
    context_.restart_summary();
    return result;
  }

 private:
  template <class Work>
  std::optional<Status> within_limits(Work work) {
    std::optional<Status> limit;
    context_.enforce_limits();
    try {
      work();
    } catch (const Stopped& stopped) {
      limit = stopped.status;
    }
    context_.lift_limits();
    return limit;
  }

  ConstView b_;
  const RecoveryOptions& options_;
  SolveContext& context_;
  Posed posed_;
  ScaledProblem scaled_;
  Plan plan_;
  Vector start_;
  Vector user_y_, user_p_;  ///< A dual start. Their units change with λ, so these are the user's.
};

const LinearOperator& required(const OperatorPtr& a) {
  if (!a) throw InputError("the operator is null");
  return *a;
}

}  // namespace

Recovery basis_pursuit(const LinearOperator& a, ConstView b, const RecoveryOptions& options) {
  SolveContext context(options);
  Solver solver(a, b, options, context);
  const double share = options.lambda_share.value_or(0);
  return solver.solve(share > 0 ? solver.set_lambda_share(share) : std::nullopt);
}

Recovery basis_pursuit(const OperatorPtr& a, ConstView b, const RecoveryOptions& options) {
  return basis_pursuit(required(a), b, options);
}

std::vector<Recovery> lasso_path(const OperatorPtr& a, ConstView b, std::size_t steps,
                                 const RecoveryOptions& options) {
  SolveContext context(options);
  if (options.sigma) throw InputError("a path is of lambda, and does not go with sigma");
  if (options.lambda == 0 || options.lambda_share == 0)
    throw InputError("a path is spaced in logarithm, so lambda must be above 0");
  if (steps < 2) throw InputError("a path needs 2 steps or more");
  Solver solver(required(a), b, options, context);
  std::vector<Recovery> path{solver.solve(solver.set_lambda_share(1))};
  const double top = path.front().lambda;
  const double end = options.lambda.value_or(top * options.lambda_share.value_or(usual_path_end));
  for (std::size_t k = 1; k < steps; ++k) {
    if (path.back().status == Status::time_limit || path.back().status == Status::interrupted)
      break;
    const double fraction = static_cast<double>(k) / static_cast<double>(steps - 1);
    solver.set_lambda(k + 1 == steps ? end : top * std::pow(end / top, fraction));
    path.push_back(solver.solve(std::nullopt));
  }
  return path;
}

}  // namespace krylp
