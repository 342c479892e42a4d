#include "ipm/starting_point.hpp"

namespace krylp {
namespace {

// A start needs no more than a few digits.
constexpr double start_accuracy = 1e-5;
// The least distance from the bounds, for data of size 1.
constexpr double least_shift = 0.03;
// A slack this many times the size of x belongs to a bound that stands in for infinity.
constexpr double remote_slack = 1e3;
// Dependent rows may disagree by this much without giving the start a large y.
constexpr double start_regularisation = 1e-10;

NewtonAccuracy rough_accuracy(ConstView data) {
  const double error = start_accuracy * (1 + norm(data));
  return {error, error, error, infinity};
}

/// Sets x and y, and returns the reduced costs.
Vector solve_least_norm(const StandardForm& form, ConicNewton& solver, Iterate& point) {
  const std::size_t m = form.rhs.size();
  const std::size_t n = form.cost.size();
  Vector theta(n, 1.0);
  for (std::size_t k = 0; k < form.absolute_values.count(); ++k)
    theta[form.absolute_values.variable(k)] = 2;
  for (std::size_t j = 0; j < form.curvature.size(); ++j)
    theta[j] = 1 / (1 / theta[j] + form.curvature[j]);
  Vector delta = form.delta;
  for (double& entry : delta) entry = std::max(entry, start_regularisation);
  solver.prepare_without_cones(theta, delta);

  NewtonStep step(m, n);
  solver.solve(Vector(n), form.rhs, rough_accuracy(form.rhs), step);
  point.x = step.dx;

  // With g = cost and r = 0, Δy minimises ‖cost − Aᵀy‖.
  Vector reduced_cost = form.cost;
  Vector product(n);
  if (!form.curvature.empty()) {
    form.apply_quadratic(point.x, product);
    add_scaled(1, product, reduced_cost);
  }
  if (max_abs(reduced_cost) == 0) return reduced_cost;
  solver.solve(reduced_cost, Vector(m), rough_accuracy(reduced_cost), step);
  point.y = step.dy;
  form.matrix->apply_transpose(point.y, product);
  add_scaled(-1, product, reduced_cost);
  return reduced_cost;
}

/// Gives each pair the values that the equations ask for, whatever their signs.
void fit_pairs(const StandardForm& form, ConstView reduced_cost, double remote, Iterate& point) {
  Vector near_bounds(point.x.size());
  for (std::size_t k = 0; k < form.bounds.size(); ++k) {
    const auto [j, sign, limit] = form.bounds[k];
    point.slack[k] = sign * point.x[j] - limit;
    near_bounds[j] += point.slack[k] <= remote ? 1 : 0;
  }
  for (std::size_t k = 0; k < form.bounds.size(); ++k) {
    const auto [j, sign, limit] = form.bounds[k];
    point.multiplier[k] = sign * reduced_cost[j] / std::max(near_bounds[j], 1.0);
  }
  const AbsoluteValues& terms = form.absolute_values;
  const MutablePairs parts = point.mutable_pairs(form.absolute_stretch());
  for (std::size_t plus = 0, minus = terms.count(); plus < terms.count(); ++plus, ++minus) {
    const std::size_t j = terms.variable(plus);
    parts.slack[plus] = point.x[j] / 2;
    parts.slack[minus] = -point.x[j] / 2;
    parts.multiplier[plus] = terms.weights()[plus] + reduced_cost[j];
    parts.multiplier[minus] = terms.weights()[plus] - reduced_cost[j];
  }
}

/// Mehrotra's rule: first clear the bounds, and then balance the products.
void shift_inside(const StandardForm& form, double remote, Iterate& point) {
  const auto for_each_near_pair = [&](auto visit) {
    for (std::size_t k = 0; k < form.scalar_pairs(); ++k) {
      if (point.slack[k] <= remote) visit(point.slack[k], point.multiplier[k]);
    }
  };
  double primal_shift = least_shift;
  double dual_shift = least_shift;
  for_each_near_pair([&](double x, double z) {
    primal_shift = std::max(primal_shift, -1.5 * x);
    dual_shift = std::max(dual_shift, -1.5 * z);
  });
  double products = 0;
  double primal_sum = 0;
  double dual_sum = 0;
  for_each_near_pair([&](double x, double z) {
    products += (x + primal_shift) * (z + dual_shift);
    primal_sum += x + primal_shift;
    dual_sum += z + dual_shift;
  });
  if (products > 0) {
    primal_shift += products / dual_sum / 2;
    dual_shift += products / primal_sum / 2;
  }
  for (std::size_t k = 0; k < form.scalar_pairs(); ++k) {
    if (point.slack[k] > remote) {
      point.multiplier[k] = primal_shift * dual_shift / point.slack[k];
    } else {
      point.slack[k] += primal_shift;
      point.multiplier[k] += dual_shift;
    }
  }
}

}  // namespace

Iterate starting_point(const StandardForm& form, ConicNewton& solver) {
  Iterate point(form);
  const Vector reduced_cost = solve_least_norm(form, solver, point);
  const double remote = remote_slack * (1 + max_abs(point.x));
  fit_pairs(form, reduced_cost, remote, point);
  shift_inside(form, remote, point);
  if (form.cones) {
    const double mu = dot(point.slack, point.multiplier) /
                      static_cast<double>(std::max<std::size_t>(form.scalar_pairs(), 1));
    form.cones->start(mu, point.x, point.mutable_pairs(form.cone_stretch()));
  }
  return point;
}

}  // namespace krylp
