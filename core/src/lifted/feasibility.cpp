#include "lifted/feasibility.hpp"

#include "ipm/interior_point.hpp"
#include "krylov/cgls.hpp"
#include "krylov/rays.hpp"
#include "newton/policy.hpp"

namespace krylp {
namespace {

// CGLS has converged when the residual is this nearly orthogonal to the columns.
constexpr double converged_cosine = 1e-14;
constexpr std::size_t thorough_products = 5000;
// The least-squares problem has nothing more to give at this error.
constexpr double exhausted_error = 1e-14;

double allowed_residual(const Incumbent& incumbent) {
  const Problem& problem = incumbent.problem();
  return problem.loss.is_ball() ? problem.loss.sigma() : incumbent.tolerance() * norm(problem.b);
}

void offer_purified(Incumbent& incumbent, Vector y) {
  const Problem& problem = incumbent.problem();
  const auto is_forbidden = [&](std::size_t, double value) {
    return problem.penalty->pull(value) > 0;
  };
  if (auto pure = purified({*problem.a, true}, std::move(y), is_forbidden, thorough_products);
      pure && max_abs(*pure) > 0)
    incumbent.offer_ray(std::move(*pure));
}

/// With no costs and a penalty of 1, the loop's y is the residual.
class LeastSquaresReferee final : public Referee {
 public:
  explicit LeastSquaresReferee(Incumbent& incumbent) : incumbent_(incumbent) {}

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    residual.assign(incumbent_.problem().b.begin(), incumbent_.problem().b.end());
    add_scaled(-1, residuals.ax, residual);
    is_explained = norm(residual) <= allowed_residual(incumbent_);
    residual = point.y;
    return {incumbent_.quality(), is_explained || worst_error(residuals.quality) < exhausted_error,
            false};
  }

  Vector residual;
  bool is_explained = false;

 private:
  Incumbent& incumbent_;
};

}  // namespace

bool offer_unexplained_part(Incumbent& incumbent, std::size_t budget, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  const std::size_t last_product = context.products + budget;
  Cgls fit({*problem.a, false}, {problem.b.begin(), problem.b.end()});
  const Vector& residual = fit.residual();
  while (norm(residual) > allowed_residual(incumbent)) {
    if (context.products >= last_product) return false;
    if (max_abs(fit.gradient()) <= converged_cosine * problem.column_norm * norm(residual)) {
      incumbent.offer_ray(residual);
      if (!incumbent.ray()) offer_purified(incumbent, residual);
      return incumbent.ray().has_value();
    }
    if (!fit.step({})) return false;
    ++context.krylov_iterations;
  }
  return true;
}

void settle_feasibility(Incumbent& incumbent, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  if (!problem.penalty->is_nonnegative() &&
      offer_unexplained_part(incumbent, thorough_products, context))
    return;
  StandardForm form(*problem.a, problem.b);
  std::ranges::fill(form.delta, 1);
  for (std::size_t j = 0; j < form.cost.size() && problem.penalty->is_nonnegative(); ++j)
    form.bounds.add(j, 0, infinity);
  LeastSquaresReferee referee(incumbent);
  run_interior_point(form, *Policy(*problem.a, std::nullopt, context).newton_solver(), referee,
                     context);
  if (!referee.is_explained && !referee.residual.empty())
    offer_purified(incumbent, std::move(referee.residual));
}

}  // namespace krylp
