#include "analysis/chain.hpp"

#include "analysis/taut_string.hpp"
#include "support/random.hpp"

namespace krylp {
namespace {

// A product that misses a formula by less than this fraction of its terms does so by rounding.
constexpr double chain_accuracy = 1e-13;

Vector random_vector(std::size_t size) {
  Vector values = zeros(size);
  Random(1).fill(values);
  return values;
}

/// None unless AᵀA is diagonal.
Vector gram_diagonal(const LinearOperator& a) {
  const auto image = [&](ConstView v) { return Side{a, true}.image(Side{a, false}.image(v)); };
  const Vector probe = random_vector(a.columns());
  const Vector probed = image(probe);
  Vector diagonal = image(Vector(a.columns(), 1.0));
  for (std::size_t j = 0; j < probe.size(); ++j) {
    if (!(std::abs(probed[j] - diagonal[j] * probe[j]) <= chain_accuracy * diagonal[j])) return {};
  }
  return diagonal;
}

/// None unless D takes first differences in one dimension.
Vector first_difference_factors(const Analysis& analysis) {
  const LinearOperator& d = *analysis.d;
  const std::size_t width = analysis.width;
  const std::size_t steps = d.columns() - width;
  if (!analysis.ignores_constants || d.rows() < steps || d.rows() > d.columns()) return {};
  Vector alternating = zeros(d.columns());
  for (std::size_t j = width; j < alternating.size(); ++j)
    alternating[j] = 1 - alternating[j - width];
  const Vector probe = random_vector(d.columns());
  const Vector probed = Side{d, false}.image(probe);
  Vector factors = Side{d, false}.image(alternating);
  for (std::size_t i = 0; i < factors.size(); ++i) {
    factors[i] *= 1 - 2 * alternating[i];
    const double step = i < steps ? probe[i + width] - probe[i] : 0;
    if (!(std::abs(probed[i] - factors[i] * step) <= chain_accuracy * std::abs(factors[i])))
      return {};
  }
  return factors;
}

}  // namespace

std::optional<Chain> Chain::of(const Problem& problem) {
  if (!problem.analysis->penalty->is_scalar() || problem.penalty->box().distinct() > 1 ||
      problem.loss.outliers() != nullptr || problem.loss.is_exact())
    return std::nullopt;
  Chain chain;
  chain.row_factors_ = first_difference_factors(*problem.analysis);
  if (!chain.row_factors_.empty()) chain.curvatures_ = gram_diagonal(*problem.a);
  return max_abs(chain.curvatures_) > 0 ? std::optional(std::move(chain)) : std::nullopt;
}

void Chain::solve(Incumbent& incumbent, SolveContext& context) const {
  context.begin_iteration();
  context.use_method("taut-string");
  const Problem& problem = incumbent.problem();
  const double lambda = problem.loss.lambda();
  const std::size_t width = problem.analysis->width;
  const std::size_t samples = curvatures_.size() / width;
  Vector x = zeros(curvatures_.size());
  Vector p = zeros(row_factors_.size());
  TautString string{zeros(samples), zeros(samples), zeros(samples - 1)};
  for (std::size_t channel = 0; channel < width; ++channel) {
    for (std::size_t k = 0, j = channel; k < samples; ++k, j += width) {
      string.curvatures[k] = curvatures_[j] + lambda * problem.penalty->ridge(j);
      string.targets[k] = problem.correlations[j];
      if (k + 1 < samples)
        string.weights[k] = row_factors_[j] == 0 ? 0
                                                 : lambda * problem.analysis->penalty->weight(j) *
                                                       std::abs(row_factors_[j]);
    }
    const TautString::Answer answer = string.solve();
    for (std::size_t k = 0, j = channel; k < samples; ++k, j += width) {
      x[j] = answer.x[k];
      if (k + 1 < samples && row_factors_[j] != 0)
        p[j] = answer.tensions[k] / (lambda * row_factors_[j]);
    }
  }
  // Clipping keeps the order of neighbours, and so the same p holds under bounds.
  problem.penalty->confine(x);
  Vector y = Side{*problem.a, false}.image(x);
  incumbent.submit_primal(x, y);
  scale_and_add(problem.b, -1, y);
  scale(1 / lambda, y);
  // The residual carries the rounding error of x, magnified by 1/λ. Wherever a sample is measured,
  // y is corrected so that Aᵀy = Dᵀp + z holds all the same.
  const Vector z = completed_dual(problem, y, p).z;
  Vector change = copied(z);
  problem.penalty->to_nearest_gradient(x, change);
  for (std::size_t j = 0; j < z.size(); ++j)
    change[j] = curvatures_[j] > 0 ? (change[j] - z[j]) / curvatures_[j] : 0;
  add_scaled(1, Side{*problem.a, false}.image(change), y);
  incumbent.submit_pair(y, p);
  context.end_iteration(incumbent.reported_quality());
}

}  // namespace krylp
