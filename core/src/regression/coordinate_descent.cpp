#include <numeric>

#include "factor/dense_cholesky.hpp"
#include "regression/restricted.hpp"

namespace krylp {
namespace {

// Sweeps between extrapolations, as in Bertrand and Massias.
constexpr std::size_t remembered_sweeps = 5;
// Added to the diagonal of the differences' inner products, which are nearly dependent.
constexpr double extrapolation_ridge = 1e-13;

/// Gershgorin's bound on the curvature along each group.
Vector curvature_bounds(const Restricted& problem) {
  const Groups& groups = problem.penalty.groups();
  Vector bounds(groups.count());
  std::vector<std::size_t> members;
  Vector products;
  for (std::size_t g = 0; g < groups.count(); ++g) {
    const Piece own = groups[g];
    bounds[g] = problem.held.squared_norm(own.begin);
    if (own.end - own.begin == 1) continue;
    members.resize(own.end - own.begin);
    products.resize(members.size());
    std::iota(members.begin(), members.end(), own.begin);
    for (const std::size_t k : members) {
      problem.held.inner_products(k, members, products);
      bounds[g] =
          std::max(bounds[g],
                   std::accumulate(products.begin(), products.end(), 0.0,
                                   [](double sum, double value) { return sum + std::abs(value); }));
    }
  }
  return bounds;
}

/// Returns the largest change that a step made to its own correlation, in its unit.
double sweep(Restricted& problem, ConstView curvatures, View target) {
  const Penalty& penalty = problem.penalty;
  double largest = 0;
  for (std::size_t g = 0; g < curvatures.size(); ++g) {
    if (!(curvatures[g] > 0)) continue;
    const Piece own = penalty.groups()[g];
    for (std::size_t k = own.begin; k < own.end; ++k)
      target[k] = curvatures[g] * problem.x[k] + problem.held.correlation(k);
    const double pull = penalty.pull(g, target);
    const double kept =
        pull > problem.threshold(g) ? (1 - problem.threshold(g) / pull) / curvatures[g] : 0;
    for (std::size_t k = own.begin; k < own.end; ++k) {
      const double step = kept * target[k] - problem.x[k];
      if (step == 0) continue;
      problem.x[k] = kept * target[k];
      problem.held.move(k, step);
      problem.flops += 2 * problem.held.move_flops();
      largest = std::max(largest, curvatures[g] * std::abs(step) / problem.unit(g));
    }
  }
  problem.flops += flops_per_entry * static_cast<double>(problem.x.size());
  return largest;
}

/// The weights, of sum 1, under which the differences of these points are shortest.
Vector anderson_weights(const std::vector<Vector>& points) {
  const std::size_t count = points.size() - 1;
  std::vector<Vector> differences(points.begin() + 1, points.end());
  Vector products(count * count);
  for (std::size_t i = 0; i < count; ++i) {
    add_scaled(-1, points[i], differences[i]);
    for (std::size_t j = 0; j <= i; ++j)
      products[i * count + j] =
          dot(differences[i], differences[j]) * (i == j ? 1 + extrapolation_ridge : 1);
  }
  Vector weights(count, 1.0);
  dense_cholesky(count, products);
  dense_cholesky_solve(products, weights);
  scale(1 / std::accumulate(weights.begin(), weights.end(), 0.0), weights);
  return weights;
}

void extrapolate(Restricted& problem, const std::vector<Vector>& points) {
  const Vector weights = anderson_weights(points);
  Vector next = problem.x;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    for (std::size_t k = 0; k < next.size(); ++k)
      next[k] += weights[i] * (points[i + 1][k] - problem.x[k]);
  }
  if (!all_finite(next)) return;
  const Penalty& penalty = problem.penalty;
  penalty.confine(next);
  double saving = 0;
  for (std::size_t g = 0; g < penalty.groups().count(); ++g)
    saving += problem.threshold(g) * (penalty.pull(g, problem.x) - penalty.pull(g, next));
  Vector steps = next;
  add_scaled(-1, problem.x, steps);
  if (problem.held.try_move(steps, saving)) problem.x = std::move(next);
}

}  // namespace

bool descend_coordinates(Restricted& problem, double goal, const std::function<bool()>& may_go_on) {
  const Vector curvatures = curvature_bounds(problem);
  Vector target(problem.x.size());
  std::vector<Vector> points{problem.x};
  while (may_go_on()) {
    problem.context.poll();
    if (sweep(problem, curvatures, target) <= goal) return true;
    points.push_back(problem.x);
    if (points.size() <= remembered_sweeps) continue;
    extrapolate(problem, points);
    points = {problem.x};
  }
  return false;
}

}  // namespace krylp
