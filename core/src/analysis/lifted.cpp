#include "analysis/lifted.hpp"

#include "analysis/analysis_referee.hpp"
#include "ipm/interior_point.hpp"
#include "newton/policy.hpp"
#include "operator/rescaled_operator.hpp"
#include "operator/side.hpp"
#include "support/layouts.hpp"
#include "support/stack.hpp"

namespace krylp {
namespace {

constexpr double usual_newton_steps = 25;
// Below this many products the engine is not interrupted, since its forecast needs them.
constexpr double least_price = 5000;
// Iterates are offered from this gap on.
constexpr double offered_gap = 1e-3;
// Beside a factor, the repair of a dual point is cheap.
constexpr std::size_t repair_effort = 20;
// Under σ, λ is corrected by the secant rule this many times at most.
constexpr int most_lambda_corrections = 12;

/// [S, 0; D, −I]
RescaledOperator lifted_matrix(const LinearOperator& both, std::size_t data_rows) {
  std::vector<UnitColumn> links;
  for (std::size_t i = data_rows; i < both.rows(); ++i) links.push_back({i, -1});
  return {both, Vector(both.rows(), 1.0), Vector(both.columns(), 1.0), std::move(links)};
}

OperatorPtr both_of(const Problem& problem) {
  return stack_products({borrowed(*problem.a), borrowed(*problem.analysis->d)});
}

class LiftedReferee final : public Referee {
 public:
  explicit LiftedReferee(Incumbent& incumbent) : incumbent_(incumbent), offers_(incumbent) {}

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    const Problem& problem = incumbent_.problem();
    const double gap = residuals.complementarity / std::abs(residuals.quality.objective);
    if (gap < offered_gap) {
      const ConstView x = ConstView(point.x).first(problem.a->columns());
      const ConstView y = ConstView(point.y).first(problem.b.size());
      Vector q(residuals.aty.begin() + std::ssize(x), residuals.aty.end());
      scale(-1, q);
      offers_.review(x, {y.begin(), y.end()}, q, repair_effort);
      Vector residual = Side{*problem.a, false}.image(x);
      add_scaled(-1, problem.b, residual);
      residual_norm = norm(residual);
    }
    // Under σ this λ is only a trial, which ends a little past the tolerance.
    return {incumbent_.quality(), incumbent_.certified() || (problem.loss.is_ball() &&
                                                             gap < incumbent_.tolerance() / 10)};
  }

  double residual_norm = 0;

 private:
  Incumbent& incumbent_;
  AnalysisReferee offers_;
};

Penalty lifted_penalty(const Problem& problem) {
  const Penalty& own = *problem.analysis->penalty;
  const std::size_t unknowns = problem.a->columns();
  std::vector<std::size_t> starts(unknowns);
  std::iota(starts.begin(), starts.end(), 0);
  Vector weights(unknowns);
  for (std::size_t g = 0; g <= own.groups().count(); ++g)
    starts.push_back(unknowns + own.groups().first(g));
  for (std::size_t g = 0; g < own.groups().count(); ++g) weights.push_back(own.weight(g));
  return {Groups(std::move(starts)), std::move(weights), false};
}

/// Returns the norm of the residual that it ends with.
double solve_at(double lambda, Incumbent& incumbent, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  const OperatorPtr both = both_of(problem);
  const RescaledOperator lifted = lifted_matrix(*both, problem.b.size());
  Vector rhs(lifted.rows());
  assign(problem.b, rhs);
  StandardForm form(lifted, rhs);
  Loss::squares(lambda).pose(problem.b.size(), form);
  lifted_penalty(problem).pose(form);
  LiftedReferee referee(incumbent);
  run_interior_point(form, *Policy(form.newton_matrix(), std::nullopt, context).newton_solver(),
                     referee, context);
  return referee.residual_norm;
}

}  // namespace

double lifted_price(const Problem& problem, const SolveContext& context) {
  const FactorCost cost = dense_factor_cost(*both_of(problem));
  if (context.options().linear_solver != LinearSolver::automatic ||
      cost.bytes > context.memory_limit())
    return infinity;
  return least_price + (problem.loss.is_ball() ? 4 : 1) * usual_newton_steps * cost.flops /
                           product_price(*problem.analysis->d);
}

void solve_lifted(Incumbent& incumbent, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  if (!problem.loss.is_ball())
    return static_cast<void>(solve_at(problem.loss.lambda(), incumbent, context));
  // At the optimum the residual is λ y. The secant rule runs on the logarithms.
  double lambda = problem.loss.sigma() / std::max(norm(incumbent.y()), 1.0);
  double slope = 1;
  double last_miss = 0;
  double last_change = 0;
  for (int correction = 0; correction < most_lambda_corrections && !incumbent.certified();
       ++correction) {
    const double miss = std::log(solve_at(lambda, incumbent, context) / problem.loss.sigma());
    if (!std::isfinite(miss) || miss == 0) return;
    if (correction > 0) slope = std::clamp((miss - last_miss) / last_change, 0.01, 1.0);
    last_miss = miss;
    last_change = -miss / slope;
    lambda *= std::exp(last_change);
  }
}

}  // namespace krylp
