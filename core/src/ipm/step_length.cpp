#include "ipm/step_length.hpp"

namespace krylp {
namespace {

// The least product of a pair, as a fraction φ of their mean.
constexpr double phi = 1e-5;
// A cone's members turn as well as shrink, and lose their digits if they near its boundary early.
constexpr double cone_phi = 0.03;
constexpr double cone_eta = 0.99;
constexpr int most_reductions = 30;
// The pair that blocks a step is left with this fraction of the new μ as its product, provided that
// the step then goes between these fractions η of the way to the boundary.
constexpr double blocking_product = 0.01;
constexpr double least_eta = 0.9;
constexpr double greatest_eta = 1 - 1e-6;

/// The greatest of −step/value, or `least` if that is more.
KRYLP_VECTORISED double fastest_fall(std::size_t count, const double* value, const double* step,
                                     double least) {
#pragma omp simd reduction(max : least)
  for (std::size_t k = 0; k < count; ++k) least = larger(least, -step[k] / value[k]);
  return least;
}

struct Products {
  double least, sum;
};

KRYLP_VECTORISED Products products_after(std::size_t count, const Iterate& point,
                                         const Iterate& direction, StepLengths steps) {
  const double* const s = point.slack.data();
  const double* const z = point.multiplier.data();
  const double* const ds = direction.slack.data();
  const double* const dz = direction.multiplier.data();
  double least = infinity;
  double sum = 0;
#pragma omp simd reduction(min : least) reduction(+ : sum)
  for (std::size_t k = 0; k < count; ++k) {
    const double product = (s[k] + steps.primal * ds[k]) * (z[k] + steps.dual * dz[k]);
    least = smaller(least, product);
    sum += product;
  }
  return {least, sum};
}

// The least product over their mean.
double centrality_after(const StandardForm& form, const Iterate& point, const Iterate& direction,
                        StepLengths steps) {
  if (form.pairs() == 0) return 1;
  Products products = products_after(form.scalar_pairs(), point, direction, steps);
  if (form.cones) {
    const Piece stretch = form.cone_stretch();
    products = {
        std::min(products.least, form.cones->least_product(point.pairs(stretch),
                                                           direction.pairs(stretch), steps.primal)),
        complementarity_after(point, direction, steps)};
  }
  return products.least * form.degree() / products.sum;
}

/// Mehrotra's rule, for the slacks. Exchanging them with the multipliers gives the dual step.
double step_short_of_boundary(Pairs point, Pairs direction, double other_step, double mu) {
  const std::size_t count = point.slack.size();
  double longest = 1 / least_eta;
  std::size_t blocking = count;
  for (std::size_t k = 0; k < count; ++k) {
    if (point.slack[k] + longest * direction.slack[k] >= 0) continue;
    longest = -point.slack[k] / direction.slack[k];
    blocking = k;
  }
  if (blocking == count) return 1;
  const double partner = point.multiplier[blocking] + other_step * direction.multiplier[blocking];
  const double eta =
      partner > 0 ? 1 - blocking_product * mu / (partner * point.slack[blocking]) : 0;
  return std::min(1.0, longest * std::clamp(eta, least_eta, greatest_eta));
}

// Cones need equal steps, and so does Δ, which puts y in the primal equation. Q puts x in the dual
// one, but there the longer step gains more than the residual that it leaves costs.
StepLengths equal_if_needed(const StandardForm& form, const Iterate& point,
                            const Iterate& direction, StepLengths steps, double eta) {
  if (!form.cones && max_abs(form.delta) == 0) return steps;
  double step = steps.shorter();
  if (form.cones) {
    const Piece stretch = form.cone_stretch();
    step = std::min(
        step, eta * form.cones->longest_step(point.pairs(stretch), direction.pairs(stretch), 2));
  }
  return {step, step};
}

}  // namespace

StepLengths steps_to_boundary(const StandardForm& form, const Iterate& point,
                              const Iterate& direction) {
  const std::size_t count = form.scalar_pairs();
  const StepLengths steps{
      1 / fastest_fall(count, point.slack.data(), direction.slack.data(), 1),
      1 / fastest_fall(count, point.multiplier.data(), direction.multiplier.data(), 1)};
  return equal_if_needed(form, point, direction, steps, 1);
}

double complementarity_after(const Iterate& point, const Iterate& direction, StepLengths steps) {
  return std::max(0.0, products_after(point.slack.size(), point, direction, steps).sum);
}

StepLengths choose_steps(const StandardForm& form, const Iterate& point, const Iterate& direction) {
  if (form.pairs() == 0) return {1, 1};
  const StepLengths full = steps_to_boundary(form, point, direction);
  const double mu = complementarity_after(point, direction, full) / form.degree();
  const Pairs at = point.pairs({0, form.scalar_pairs(), 0});
  const Pairs along = direction.pairs({0, form.scalar_pairs(), 0});
  StepLengths steps{step_short_of_boundary(at, along, full.dual, mu),
                    step_short_of_boundary({at.multiplier, at.slack},
                                           {along.multiplier, along.slack}, full.primal, mu)};
  steps = equal_if_needed(form, point, direction, steps, cone_eta);

  double required = form.cones ? cone_phi : phi;
  for (int reduction = 0; reduction < most_reductions; ++reduction) {
    if (centrality_after(form, point, direction, steps) >= required) break;
    // A point that is already less central than φ need only not get much worse.
    if (reduction == 0)
      required = std::min(required, centrality_after(form, point, direction, {}) / 2);
    const double factor = reduction < 2 ? 0.99 : 0.9;
    steps = {factor * steps.primal, factor * steps.dual};
  }
  return steps;
}

}  // namespace krylp
