#include "ipm/starting_point.hpp"

namespace krylp {
namespace {

// A start needs no more than a few digits.
constexpr double start_accuracy = 1e-5;
// The least distance from the bounds, for data of size 1.
constexpr double least_shift = 0.01;
// A slack this many times the size of x belongs to a bound that stands in for infinity.
constexpr double remote_slack = 1e3;

void solve_least_norm(const StandardForm& form, NewtonSolver& solver, Vector& theta,
                      Iterate& point) {
  const std::size_t m = form.rhs.size();
  const std::size_t n = form.matrix->columns();
  const double twins = form.mirrored ? 2 : 1;
  theta.assign(n, twins);
  Vector g(n);
  NewtonStep step(m, n);
  solver.prepare(theta, std::max(form.penalty, 1e-10));

  const double primal_accuracy = start_accuracy * (1 + norm(form.rhs));
  solver.solve(g, form.rhs, {primal_accuracy, primal_accuracy, infinity}, step);
  if (form.cones) form.cones->reflect(step.dx);
  for (std::size_t j = 0; j < form.variables(); ++j)
    point.primal[j] = (j < n ? step.dx[j] : -step.dx[j - n]) / twins;

  // With g = cost and r = 0, Δy minimises ‖cost − Aᵀy‖. Mirrored costs cancel and cones have
  // none on x, so that y = 0.
  point.dual = form.cost;
  point.dual.resize(form.pairs());
  if (form.mirrored || form.cones) return;
  const double dual_accuracy = start_accuracy * (1 + norm(form.cost));
  solver.solve(form.cost, Vector(m), {dual_accuracy, dual_accuracy, infinity}, step);
  point.y = step.dy;
  add_scaled(-1, step.at_dy, View(point.dual).first(n));
}

}  // namespace

Iterate starting_point(const StandardForm& form, NewtonSolver& solver, Vector& theta) {
  Iterate point(form);
  solve_least_norm(form, solver, theta, point);
  const double remote = remote_slack * (1 + max_abs(point.primal));
  for (std::size_t pair = form.variables(); pair < form.scalar_pairs(); ++pair) {
    const auto [j, sign, limit] = form.extra_bounds[pair - form.variables()];
    point.primal[pair] = limit - sign * point.primal[j];
    if (point.primal[pair] > remote) continue;
    point.dual[j] /= 2;
    point.dual[pair] = -sign * point.dual[j];
  }
  const auto for_each_near_pair = [&](auto visit) {
    for (std::size_t pair = 0; pair < form.scalar_pairs(); ++pair) {
      if (form.is_active(pair) && point.primal[pair] <= remote)
        visit(point.primal[pair], point.dual[pair]);
    }
  };

  // First clear the bounds, by at least a share of the data's size; then balance the products.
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
  for (std::size_t pair = 0; pair < form.scalar_pairs(); ++pair) {
    if (!form.is_active(pair)) {
      point.dual[pair] = 0;
    } else if (point.primal[pair] > remote) {
      point.dual[pair] = primal_shift * dual_shift / point.primal[pair];
    } else {
      point.primal[pair] += primal_shift;
      point.dual[pair] += dual_shift;
    }
  }
  if (form.cones) form.cones->start(point);
  return point;
}

}  // namespace krylp
