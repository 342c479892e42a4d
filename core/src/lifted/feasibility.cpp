#include "lifted/feasibility.hpp"

#include "ipm/interior_point.hpp"
#include "krylov/cgls.hpp"
#include "krylov/rays.hpp"
#include "lifted/lifted_form.hpp"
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

/// `multipliers` are those of the rows of `stacked`: y, and then any of −p.
void submit_purified(Incumbent& incumbent, const LinearOperator& stacked, Vector multipliers) {
  const Problem& problem = incumbent.problem();
  const Box& box = problem.penalty->box();
  const auto is_forbidden = [&](std::size_t j, double z) {
    return std::isinf(z > 0 ? box.upper(j) : box.lower(j));
  };
  std::optional<Vector> pure =
      purified({stacked, true}, std::move(multipliers), is_forbidden, thorough_products);
  if (!pure) return;
  Vector p(pure->begin() + std::ssize(problem.b), pure->end());
  scale(-1, p);
  pure->resize(problem.b.size());
  incumbent.submit_ray(std::move(*pure), std::move(p));
}

/// With no costs and λ = 1, the loop's y is the residual.
class LeastSquaresReferee final : public Referee {
 public:
  explicit LeastSquaresReferee(Incumbent& incumbent) : incumbent_(incumbent) {}

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    const Problem& problem = incumbent_.problem();
    Vector residual(problem.b.begin(), problem.b.end());
    add_scaled(-1, ConstView(residuals.ax).first(residual.size()), residual);
    is_feasible = residuals.quality.primal_residual < incumbent_.tolerance() &&
                  (!problem.loss.is_constraint() || norm(residual) <= allowed_residual(incumbent_));
    multipliers = point.y;
    return {incumbent_.quality(), is_feasible || worst_error(residuals.quality) < exhausted_error,
            false};
  }

  Vector multipliers;
  bool is_feasible = false;

 private:
  Incumbent& incumbent_;
};

bool has_equations(const Problem& problem) {
  return problem.analysis != nullptr && problem.analysis->penalty->has_infinite_weights();
}

}  // namespace

bool submit_unexplained_part(Incumbent& incumbent, std::size_t budget, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  const std::size_t last_product = context.products + budget;
  Cgls fit({*problem.a, false}, {problem.b.begin(), problem.b.end()});
  const Vector& residual = fit.residual();
  while (norm(residual) > allowed_residual(incumbent)) {
    if (context.products >= last_product) return false;
    if (max_abs(fit.gradient()) <= converged_cosine * problem.column_norm * norm(residual)) {
      incumbent.submit_ray(residual);
      if (!incumbent.ray()) submit_purified(incumbent, *problem.a, residual);
      return incumbent.ray().has_value();
    }
    if (!fit.step({})) return false;
    ++context.krylov_iterations;
  }
  return true;
}

void settle_feasibility(Incumbent& incumbent, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  const bool is_free = !problem.penalty->has_bounds() && !has_equations(problem);
  if (!problem.loss.is_constraint() && (!has_equations(problem) || problem.penalty->box_is_cone()))
    return;
  if (is_free && submit_unexplained_part(incumbent, thorough_products, context)) return;

  // Only the constraints stay: the bounds, and the rows of D that have an infinite weight.
  const std::size_t n = problem.a->columns();
  const Penalty bounds(Groups(n, 1), Vector(n), problem.penalty->box());
  Problem nearest = problem.with(Loss::squares(1));
  nearest.penalty = &bounds;
  std::optional<Analysis> equations;
  if (has_equations(problem))
    equations = problem.analysis->reweighted(
        [](double weight) { return weight == infinity ? infinity : 0; });
  nearest.analysis = equations ? &*equations : nullptr;
  const OperatorPtr stacked = stacked_operators(nearest, context);
  const LiftedForm lifted(nearest, *stacked);
  LeastSquaresReferee referee(incumbent);
  run_interior_point(lifted.form(),
                     *Policy(lifted.form().newton_matrix(), std::nullopt, context).newton_solver(),
                     referee, context);
  if (referee.is_feasible || referee.multipliers.empty()) return;

  Vector& multipliers = referee.multipliers;
  multiply(lifted.link_rows(View(multipliers)), lifted.link_scales(),
           lifted.link_rows(View(multipliers)));
  for (std::size_t g = 0; equations && g < equations->penalty->groups().count(); ++g) {
    if (equations->penalty->weight(g) == 0)
      set_zero(equations->penalty->groups()[g](lifted.link_rows(View(multipliers))));
  }
  if (problem.loss.is_constraint()) submit_purified(incumbent, *stacked, multipliers);
  // The bounds and those rows may contradict each other, whatever b is.
  set_zero(lifted.data_rows(View(multipliers)));
  if (equations) submit_purified(incumbent, *stacked, multipliers);
}

}  // namespace krylp
