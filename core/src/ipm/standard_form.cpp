#include "ipm/standard_form.hpp"

namespace krylp {

Residuals::Residuals(const StandardForm& form)
    : x(form.matrix->columns()),
      ax(form.rhs.size()),
      aty(form.matrix->columns()),
      primal(form.rhs.size()),
      bound(form.extra_bounds.size()),
      dual(form.variables()),
      active_pairs(static_cast<double>(form.pairs()) -
                   static_cast<double>(std::ranges::count_if(
                       form.kinds, [](Variable kind) { return kind != Variable::nonnegative; }))) {}

void Residuals::update(const StandardForm& form, const Iterate& point) {
  const std::size_t n = x.size();
  const ConstView variables = ConstView(point.primal).first(form.variables());
  assign(variables.first(n), x);
  if (form.mirrored) add_scaled(-1, variables.last(n), x);
  form.matrix->apply(x, ax);
  form.matrix->apply_transpose(point.y, aty);

  for (std::size_t i = 0; i < ax.size(); ++i)
    primal[i] = form.rhs[i] - ax[i] - form.penalty * point.y[i];
  for (std::size_t j = 0; j < n; ++j) dual[j] = form.cost[j] - aty[j] - point.dual[j];
  for (std::size_t j = n; j < dual.size(); ++j) dual[j] = form.cost[j] + aty[j - n] - point.dual[j];

  const double quadratic = form.penalty * dot(point.y, point.y) / 2;
  double dual_objective = dot(form.rhs, point.y) - quadratic;
  double bound_error = 0;
  for (std::size_t k = 0; k < bound.size(); ++k) {
    const ExtraBound& extra = form.extra_bounds[k];
    const std::size_t pair = form.variables() + k;
    bound[k] = extra.limit - extra.sign * point.primal[extra.variable] - point.primal[pair];
    dual[extra.variable] += extra.sign * point.dual[pair];
    dual_objective -= extra.limit * point.dual[pair];
    bound_error = std::max(bound_error, std::abs(bound[k]) / (1 + std::abs(extra.limit)));
  }

  const double complementarity = dot(point.primal, point.dual);
  mu = complementarity / std::max(1.0, active_pairs);
  quality.objective =
      dot(form.cost, variables) + quadratic + (form.cones ? form.cones->cost(point) : 0);
  quality.gap = std::max(complementarity, std::abs(quality.objective - dual_objective)) /
                (1 + std::abs(quality.objective));
  quality.primal_residual = std::max(norm(primal) / std::max(1.0, norm(form.rhs)), bound_error);
  quality.dual_residual = norm(dual) / std::max(1.0, norm(form.cost));
}

}  // namespace krylp
