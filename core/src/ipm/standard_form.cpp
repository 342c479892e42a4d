#include "ipm/standard_form.hpp"

#include "solve/wide_products.hpp"
#include "support/polling.hpp"

namespace krylp {
namespace {

// From this relative complementarity on, the rounding of the residuals' own sums is what holds the
// iterates back.
constexpr double rounding_level_gap = 1e-14;

/// With entries of about 1, a residual cannot be made smaller than a few roundings of the unknown.
double beyond_rounding(ConstView residual, ConstView unknown) {
  return std::max(0.0, norm(residual) - 4 * machine_epsilon * norm(unknown));
}

void sum_precisely(const StandardForm& form, const Iterate& point, View primal, View dual) {
  WideVector sums(form.rhs.begin(), form.rhs.end());
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i].accumulate(-form.delta[i], point.y[i]);
  add_product(-1, *form.matrix, point.x, sums);
  round_into(sums, primal);
  sums.assign(form.cost.begin(), form.cost.end());
  for (std::size_t j = 0; j < form.curvature.size(); ++j)
    sums[j].accumulate(form.curvature[j], point.x[j]);
  if (form.coupling != nullptr) add_product(1, *form.coupling, point.x, sums);
  add_transpose_product(-1, *form.matrix, point.y, sums);
  round_into(sums, dual);
}

}  // namespace

void StandardForm::set_cones(std::vector<Cone> all) {
  if (all.empty()) return;
  cones = std::make_shared<Cones>(std::move(all), scalar_pairs());
  if (cones->norms() > 0) cone_columns = std::make_shared<ConeColumns>(*matrix, *cones);
}

NewtonMatrix StandardForm::newton_matrix() const {
  NewtonMatrix parts(cone_columns ? *cone_columns : *matrix, coupling);
  parts.delta = delta;
  parts.fixed_columns = cost.size();
  return parts;
}

void StandardForm::apply_quadratic(ConstView x, View out) const {
  if (coupling == nullptr) return multiply(curvature, x, out);
  coupling->apply(x, out);
  for (std::size_t j = 0; j < curvature.size(); ++j) out[j] += curvature[j] * x[j];
}

Iterate::Iterate(const StandardForm& form)
    : x(zeros(form.cost.size())),
      y(zeros(form.rhs.size())),
      slack(zeros(form.pairs())),
      multiplier(zeros(form.pairs())) {
  poll_current_solve();
}

Residuals::Residuals(const StandardForm& form)
    : ax(zeros(form.rhs.size())),
      aty(zeros(form.cost.size())),
      qx(form.curvature.size()),
      primal(zeros(ax.size())),
      dual(zeros(aty.size())),
      infeasibility(zeros(form.pairs())),
      rhs_size(std::max(1.0, norm(form.rhs))),
      cost_size(std::max({1.0, norm(form.cost), norm(form.absolute_values.weights())})) {}

void Residuals::update(const StandardForm& form, const Iterate& point) {
  form.matrix->apply(point.x, ax);
  form.matrix->apply_transpose(point.y, aty);
  double quadratic = 0;
#pragma omp simd reduction(+ : quadratic)
  for (std::size_t i = 0; i < ax.size(); ++i) {
    primal[i] = form.rhs[i] - ax[i] - form.delta[i] * point.y[i];
    quadratic += form.delta[i] * point.y[i] * point.y[i];
  }
  for (std::size_t j = 0; j < dual.size(); ++j) dual[j] = form.cost[j] - aty[j];
  if (!qx.empty()) {
    form.apply_quadratic(point.x, qx);
    add_scaled(1, qx, dual);
    quadratic += dot(point.x, qx);
  }

  complementarity = dot(point.slack, point.multiplier);
  if (complementarity < rounding_level_gap * (1 + std::abs(quality.objective)) &&
      form.matrix->entries())
    sum_precisely(form, point, primal, dual);

  Objectives objectives{dot(form.cost, point.x) + quadratic / 2,
                        dot(form.rhs, point.y) - quadratic / 2};
  form.for_each_family([&](const auto& family, Piece stretch) {
    const Objectives own =
        family.measure(point.x, point.pairs(stretch), stretch(View(infeasibility)), dual);
    objectives = {objectives.primal + own.primal, objectives.dual + own.dual};
  });
  double bound_error = 0;
  for (std::size_t k = 0; k < form.bounds.size(); ++k) {
    const double size = 1 + std::abs(form.bounds[k].limit);
    if (std::abs(infeasibility[k]) > bound_error * size)
      bound_error = std::abs(infeasibility[k]) / size;
  }
  const double weight_error = norm(form.absolute_stretch()(ConstView(infeasibility)));

  mu = complementarity / std::max(1.0, form.degree());
  quality.objective = objectives.primal;
  quality.gap = std::max(complementarity, std::abs(objectives.primal - objectives.dual)) /
                (1 + std::abs(objectives.primal));
  quality.primal_residual = std::max(beyond_rounding(primal, point.x) / rhs_size, bound_error);
  quality.dual_residual = std::hypot(beyond_rounding(dual, point.y), weight_error) / cost_size;
}

}  // namespace krylp
