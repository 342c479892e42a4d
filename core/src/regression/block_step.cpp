#include "regression/block_step.hpp"

#include <numeric>

#include "support/blas.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Inner products that differ from a multiple of I by less than this fraction are taken for one.
constexpr double rounding_fraction = 1e-14;
constexpr int most_newton_steps = 50;

}  // namespace

BlockStep::BlockStep(const HeldColumns& held, Piece members) {
  std::vector<std::size_t> all(members.end - members.begin);
  std::iota(all.begin(), all.end(), members.begin);
  const std::size_t size = all.size();
  const double first = held.squared_norm(members.begin);
  Vector gram(size * size);
  for (std::size_t k = 0; k < size; ++k)
    held.inner_products(all[k], all, View(gram).subspan(k * size, size));
  bool is_round = true;
  for (std::size_t e = 0; e < gram.size(); ++e)
    is_round = is_round &&
               std::abs(gram[e] - (e % (size + 1) == 0 ? first : 0)) <= rounding_fraction * first;
  eigenvalues_ = is_round ? Vector(size, first) : diagonalise(size, gram);
  if (!is_round) eigenvectors_ = std::move(gram);
  // An eigenvalue that is lost in rounding must not be too small, or the step would overshoot.
  for (double& value : eigenvalues_) value = std::max(value, rounding_fraction * curvature());
}

// The answer z of norm ρ has, with the ridge in G, (G + threshold/ρ) z = target, so Σ target² /
// (eigenvalue·ρ + threshold)² = 1. The inverse root of that sum is concave, so Newton's method
// rises to it from 0.
double BlockStep::solution_norm(ConstView target, double threshold, double ridge) const {
  double size = 0;
  for (int step = 0; step < most_newton_steps; ++step) {
    double sum = 0;
    double slope = 0;
    for (std::size_t k = 0; k < target.size(); ++k) {
      const double inverse = 1 / ((eigenvalues_[k] + ridge) * size + threshold);
      sum += square(target[k] * inverse);
      slope += square(target[k] * inverse) * (eigenvalues_[k] + ridge) * inverse;
    }
    const double rise = sum * (std::sqrt(sum) - 1) / slope;
    if (!(rise > machine_epsilon * size)) break;
    size += rise;
  }
  return size;
}

void BlockStep::solve(ConstView x, double threshold, double ridge, View correlations) const {
  const std::size_t size = x.size();
  const auto axis = [&](std::size_t k) { return ConstView(eigenvectors_).subspan(k * size, size); };
  const Scratch target(size);
  for (std::size_t k = 0; k < size; ++k)
    target[k] = eigenvectors_.empty()
                    ? correlations[k] + eigenvalues_[k] * x[k]
                    : dot(axis(k), correlations) + eigenvalues_[k] * dot(axis(k), x);
  set_zero(correlations);
  if (!(norm(target) > threshold)) return;
  const double shift =
      ridge + (threshold > 0 ? threshold / solution_norm(target, threshold, ridge) : 0);
  for (std::size_t k = 0; k < size; ++k) {
    const double coordinate = target[k] / (eigenvalues_[k] + shift);
    if (eigenvectors_.empty())
      correlations[k] = coordinate;
    else
      add_scaled(coordinate, axis(k), correlations);
  }
}

}  // namespace krylp
