#include "regression/coordinate_descent.hpp"

#include <numeric>

#include "factor/dense_cholesky.hpp"
#include "regression/block_step.hpp"

namespace krylp {
namespace {

// Sweeps between extrapolations, as in Bertrand and Massias.
constexpr std::size_t remembered_sweeps = 5;
// Added to the diagonal of the differences' inner products, which are nearly dependent.
constexpr double extrapolation_ridge = 1e-13;

class Sweeper {
 public:
  explicit Sweeper(Restricted& problem)
      : problem_(problem),
        penalty_(problem.penalty),
        blocks_(penalty_.is_scalar() ? 0 : penalty_.groups().count()),
        next_(problem.x.size()) {}

  /// Returns about the largest change that a step made to its own correlations, in their unit.
  double sweep() {
    double largest = 0;
    for (std::size_t g = 0; g < penalty_.groups().count(); ++g)
      largest = std::max(largest, step(g) / problem_.unit(g));
    problem_.flops +=
        (flops_per_entry + problem_.held.correlation_flops()) * static_cast<double>(next_.size());
    return largest;
  }

 private:
  /// Returns the longest move of a coefficient, times the group's curvature.
  double step(std::size_t g) {
    const Piece own = penalty_.groups()[g];
    Vector& x = problem_.x;
    for (std::size_t k = own.begin; k < own.end; ++k) next_[k] = problem_.held.correlation(k);
    double curvature = 0;
    if (blocks_.empty()) {
      curvature = problem_.held.squared_norm(g);
      if (!(curvature > 0)) return 0;
      const double target = next_[g] + curvature * x[g];
      const double excess =
          std::copysign(larger(0, std::abs(target) - problem_.threshold(g)), target);
      next_[g] = penalty_.box().nearest(g, excess / (curvature + problem_.ridge(g)));
    } else {
      if (penalty_.size(g, next_) <= problem_.threshold(g) && penalty_.size(g, x) == 0) return 0;
      std::optional<BlockStep>& made = blocks_[g];
      const BlockStep& block = made ? *made : made.emplace(problem_.held, own);
      curvature = block.curvature();
      if (!(curvature > 0)) return 0;
      block.solve(own(ConstView(x)), problem_.threshold(g), problem_.ridge(g), own(View(next_)));
    }
    double longest = 0;
    for (std::size_t k = own.begin; k < own.end; ++k) {
      const double move = next_[k] - x[k];
      x[k] = next_[k];
      if (move == 0) continue;
      problem_.held.move(k, move);
      problem_.flops += problem_.held.move_flops();
      longest = std::max(longest, std::abs(move));
    }
    return curvature * longest;
  }

  Restricted& problem_;
  const Penalty& penalty_;
  std::vector<std::optional<BlockStep>> blocks_;  ///< Each is made when its group first moves.
  Vector next_;
};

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
  problem.try_point(std::move(next));
}

}  // namespace

bool descend_coordinates(Restricted& problem, double goal, const std::function<bool()>& may_go_on) {
  Sweeper sweeper(problem);
  std::vector<Vector> points{problem.x};
  while (may_go_on()) {
    problem.context.poll();
    if (sweeper.sweep() <= goal) return true;
    points.push_back(problem.x);
    if (points.size() <= remembered_sweeps) continue;
    extrapolate(problem, points);
    points = {problem.x};
  }
  return false;
}

}  // namespace krylp
