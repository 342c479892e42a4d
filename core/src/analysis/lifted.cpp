#include "analysis/lifted.hpp"

#include "analysis/analysis_referee.hpp"
#include "ipm/interior_point.hpp"
#include "newton/policy.hpp"
#include "solve/rays.hpp"
#include "support/scratch.hpp"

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
class Lifted final : public LinearOperator {
 public:
  explicit Lifted(const AnalysisProblem& problem)
      : LinearOperator(problem.a->rows() + problem.d->rows(),
                       problem.a->columns() + problem.d->rows()),
        s_(*problem.a),
        d_(*problem.d) {}

  [[nodiscard]] OperatorCosts costs() const override {
    const double product = s_.costs().product_flops + d_.costs().product_flops;
    return {product, 2 * static_cast<double>(rows()) * product, 0};
  }

 private:
  void do_apply(ConstView in, View out) const override {
    const View link = out.last(d_.rows());
    s_.apply(in.first(s_.columns()), out.first(s_.rows()));
    d_.apply(in.first(s_.columns()), link);
    add_scaled(-1, in.last(d_.rows()), link);
  }

  void do_apply_transpose(ConstView in, View out) const override {
    const Scratch second(s_.columns());
    s_.apply_transpose(in.first(s_.rows()), out.first(s_.columns()));
    d_.apply_transpose(in.last(d_.rows()), second);
    add_scaled(1, second, out.first(s_.columns()));
    assign(in.last(d_.rows()), out.last(d_.rows()));
    scale(-1, out.last(d_.rows()));
  }

  const LinearOperator& s_;
  const LinearOperator& d_;
};

class LiftedReferee final : public Referee {
 public:
  explicit LiftedReferee(AnalysisIncumbent& incumbent)
      : incumbent_(incumbent), offers_(incumbent) {}

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    const AnalysisProblem& problem = incumbent_.problem();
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
    return {incumbent_.quality(),
            incumbent_.certified() || (problem.sigma > 0 && gap < incumbent_.tolerance() / 10)};
  }

  double residual_norm = 0;

 private:
  AnalysisIncumbent& incumbent_;
  AnalysisReferee offers_;
};

Penalty lifted_penalty(const AnalysisProblem& problem) {
  const Penalty& own = *problem.penalty;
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
double solve_at(double lambda, AnalysisIncumbent& incumbent, SolveContext& context) {
  const AnalysisProblem& problem = incumbent.problem();
  const Lifted lifted(problem);
  Vector rhs(lifted.rows());
  assign(problem.b, rhs);
  StandardForm form(lifted, rhs);
  std::fill_n(form.delta.begin(), problem.b.size(), lambda);
  lifted_penalty(problem).pose(form);
  LiftedReferee referee(incumbent);
  run_interior_point(form, *Policy(form.newton_matrix(), std::nullopt, context).newton_solver(),
                     referee, context);
  return referee.residual_norm;
}

}  // namespace

double lifted_price(const AnalysisProblem& problem, const SolveContext& context) {
  const Lifted lifted(problem);
  const FactorCost cost = dense_factor_cost(lifted);
  if (context.options().linear_solver != LinearSolver::automatic ||
      cost.bytes > context.memory_limit())
    return infinity;
  return least_price +
         (problem.sigma > 0 ? 4 : 1) * usual_newton_steps * cost.flops / product_price(*problem.d);
}

void solve_lifted(AnalysisIncumbent& incumbent, SolveContext& context) {
  const AnalysisProblem& problem = incumbent.problem();
  if (problem.sigma == 0) return static_cast<void>(solve_at(problem.lambda, incumbent, context));
  // At the optimum the residual is λ y. The secant rule runs on the logarithms.
  double lambda = problem.sigma / std::max(norm(incumbent.y()), 1.0);
  double slope = 1;
  double last_miss = 0;
  double last_change = 0;
  for (int correction = 0; correction < most_lambda_corrections && !incumbent.certified();
       ++correction) {
    const double miss = std::log(solve_at(lambda, incumbent, context) / problem.sigma);
    if (!std::isfinite(miss) || miss == 0) return;
    if (correction > 0) slope = std::clamp((miss - last_miss) / last_change, 0.01, 1.0);
    last_miss = miss;
    last_change = -miss / slope;
    lambda *= std::exp(last_change);
  }
}

}  // namespace krylp
