#include "ipm/step_length.hpp"

namespace krylp {
namespace {

constexpr double phi = 1e-5;
// A cone's members turn as well as shrink, and lose their digits if they near its boundary early.
constexpr double cone_phi = 0.03;
constexpr int most_reductions = 30;

// The least product over their mean.
double centrality_after(const StandardForm& form, const Iterate& point, const Iterate& direction,
                        StepLengths steps) {
  if (form.cones && form.cones->count() > 0)
    return form.cones->least_product(point, direction, steps.primal) *
           static_cast<double>(form.cones->count()) /
           complementarity_after(point, direction, steps);
  double least = infinity;
  double sum = 0;
  double count = 0;
  for (std::size_t k = 0; k < form.scalar_pairs(); ++k) {
    if (!form.is_active(k)) continue;
    const double product = (point.primal[k] + steps.primal * direction.primal[k]) *
                           (point.dual[k] + steps.dual * direction.dual[k]);
    least = std::min(least, product);
    sum += product;
    ++count;
  }
  return count > 0 ? least * count / sum : 1;
}

}  // namespace

StepLengths steps_to_boundary(const StandardForm& form, const Iterate& point,
                              const Iterate& direction, double eta) {
  double primal = 1 / eta;
  double dual = 1 / eta;
  for (std::size_t k = 0; k < form.scalar_pairs(); ++k) {
    if (point.primal[k] + primal * direction.primal[k] < 0 && form.is_active(k))
      primal = -point.primal[k] / direction.primal[k];
    if (point.dual[k] + dual * direction.dual[k] < 0 && form.is_active(k))
      dual = -point.dual[k] / direction.dual[k];
  }
  if (form.cones)
    primal = dual = form.cones->longest_step(
        point.dual, direction.dual,
        form.cones->longest_step(point.primal, direction.primal, std::min(primal, dual)));
  // A penalty puts y in the primal equations, so unequal steps would spoil them.
  if (form.penalty > 0) primal = dual = std::min(primal, dual);
  return {std::min(1.0, eta * primal), std::min(1.0, eta * dual)};
}

double complementarity_after(const Iterate& point, const Iterate& direction, StepLengths steps) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t k = 0; k < point.primal.size(); ++k) {
    sum += (point.primal[k] + steps.primal * direction.primal[k]) *
           (point.dual[k] + steps.dual * direction.dual[k]);
  }
  return std::max(0.0, sum);
}

StepLengths keep_central(const StandardForm& form, const Iterate& point, const Iterate& direction,
                         StepLengths steps) {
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
