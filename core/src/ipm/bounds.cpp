#include "ipm/bounds.hpp"

namespace krylp {

void Bounds::add(std::size_t variable, double lower, double upper) {
  const auto index = static_cast<std::uint32_t>(variable);
  if (std::isfinite(lower)) bounds_.push_back({index, 1, lower});
  if (std::isfinite(upper)) bounds_.push_back({index, -1, -upper});
}

Objectives Bounds::measure(ConstView x, Pairs point, View infeasibility, View dual_residual) const {
  Objectives objectives;
  for (std::size_t k = 0; k < size(); ++k) {
    const auto [j, sign, limit] = bounds_[k];
    infeasibility[k] = sign * x[j] - limit - point.slack[k];
    dual_residual[j] -= sign * point.multiplier[k];
    objectives.dual += limit * point.multiplier[k];
  }
  return objectives;
}

void Bounds::add_curvature(Pairs point, View curvature) const {
  for (std::size_t k = 0; k < size(); ++k)
    curvature[bounds_[k].variable] += point.multiplier[k] / point.slack[k];
}

void Bounds::reduce(Pairs point, const PairGoal& goal, View g) const {
  const double removed = goal.removed;
  for (std::size_t k = 0; k < size(); ++k) {
    g[bounds_[k].variable] -=
        bounds_[k].sign * (goal.target[k] - point.multiplier[k] * removed * goal.infeasibility[k]) /
        point.slack[k];
  }
}

void Bounds::expand(Pairs point, const PairGoal& goal, ConstView dx, MutablePairs step) const {
  const double removed = goal.removed;
#pragma omp simd
  for (std::size_t k = 0; k < bounds_.size(); ++k) {
    const double slack =
        bounds_[k].sign * dx[bounds_[k].variable] + removed * goal.infeasibility[k];
    step.slack[k] = slack;
    step.multiplier[k] = (goal.target[k] - point.multiplier[k] * slack) / point.slack[k];
  }
}

}  // namespace krylp
