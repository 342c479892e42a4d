// From a user's recovery problem to its result, in the user's terms.
#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>

#include "recovery/largest_lambda.hpp"
#include "recovery/plan.hpp"
#include "recovery/verdict.hpp"

namespace krylp {
namespace {

// Without a λ, a path ends at this fraction of its top, as is usual for wide matrices.
constexpr double usual_path_end = 0.01;

Vector divided(ConstView given, double unit) {
  Vector values = copied(given);
  for (double& value : values) value /= unit;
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

  Recovery solve_at_share(double share) {
    LargestLambda top{scaled_.natural_lambda(), {}};
    limit_ = context_.within_limits(
        [&] { top = largest_lambda(scaled_, posed_.has_plain_differences, context_); });
    if (share >= 1 && !top.answer.x.empty()) start_ = std::move(top.answer);
    return solve_at(share * top.lambda);
  }

  Recovery solve() {
    Incumbent incumbent(scaled_.problem(), tolerance_share * options_.tolerance);
    offer_start(incumbent);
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
  void offer_start(Incumbent& incumbent) const {
    const Problem& problem = incumbent.problem();
    // Zero is optimal under a large lambda or sigma.
    if (problem.analysis == nullptr && problem.loss.outliers() == nullptr)
      incumbent.offer_projected_dual({problem.b, {}, problem.correlations},
                                     problem.loss.is_squares() ? 1 / problem.loss.lambda() : 1);
    if (incumbent.finished()) return;
    if (!start_.x.empty()) incumbent.offer_primal(start_.x);
    if (!start_.y.empty() && (problem.analysis == nullptr || !start_.p.empty()))
      incumbent.offer_pair(divided(start_.y, scaled_.y_unit()),
                           divided(start_.p, scaled_.p_unit()));
  }

  bool is_path_;
  const RecoveryOptions& options_;
  SolveContext& context_;
  Posed posed_;
  ScaledProblem scaled_;
  Plan plan_;
  Start start_;
  std::optional<Status> limit_;  ///< One that was met before the solve itself.
};

const LinearOperator& required(const OperatorPtr& a) {
  if (!a) throw InputError("the operator is null");
  return *a;
}

}  // namespace

Recovery basis_pursuit(const LinearOperator& a, ConstView b, const RecoveryOptions& options) {
  SolveContext context(options);
  Solver solver(a, b, options, false, context);
  const double share = options.lambda_share.value_or(0);
  Recovery result = share > 0 ? solver.solve_at_share(share) : solver.solve();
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
  if (options.sigma) throw InputError("a path is of lambda, and does not go with sigma");
  if (options.lambda == 0 || options.lambda_share == 0)
    throw InputError("a path is spaced in logarithm, so lambda must be above 0");
  if (steps < 2) throw InputError("a path needs 2 steps or more");
  RecoveryOptions own = options;
  if (!own.lambda && !own.lambda_share) own.lambda_share = usual_path_end;
  Solver solver(required(a), b, own, true, context);
  std::vector<Recovery> path;
  const auto record = [&](Recovery step) {
    if (path.size() + 1 == steps) solver.note_if_flat(step);
    context.summarise(path.emplace_back(std::move(step)));
    context.restart_summary();
    return path.back().status != Status::time_limit && path.back().status != Status::interrupted;
  };
  bool goes_on = record(solver.solve_at_share(1));
  const double top = path.front().lambda;
  const double end = own.lambda.value_or(top * own.lambda_share.value_or(0));
  for (std::size_t k = 1; k < steps && goes_on; ++k) {
    const double fraction = static_cast<double>(k) / static_cast<double>(steps - 1);
    goes_on = record(solver.solve_at(k + 1 == steps ? end : top * std::pow(end / top, fraction)));
  }
  return path;
}

}  // namespace krylp
