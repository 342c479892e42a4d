#include "ipm/absolute_values.hpp"

namespace krylp {
namespace {

/// The Newton equations of one term. With v = (z⁻ − z⁺)/2, they give Δx⁺ = u⁺ + θ⁺Δv and
/// Δx⁻ = u⁻ − θ⁻Δv.
struct SplitStep {
  SplitStep(Pairs point, const PairGoal& goal, std::size_t plus, std::size_t minus)
      : mean_step(goal.removed * goal.infeasibility[minus]),
        split_error(goal.removed * goal.infeasibility[plus]) {
    const double inverse_plus = 1 / point.multiplier[plus];
    const double inverse_minus = 1 / point.multiplier[minus];
    theta_plus = point.slack[plus] * inverse_plus;
    theta_minus = point.slack[minus] * inverse_minus;
    u_plus = goal.target[plus] * inverse_plus - theta_plus * mean_step;
    u_minus = goal.target[minus] * inverse_minus - theta_minus * mean_step;
  }

  [[nodiscard]] double dv(double dx) const {
    return (dx + split_error - u_plus + u_minus) / (theta_plus + theta_minus);
  }

  double mean_step, split_error;
  double theta_plus, theta_minus, u_plus, u_minus;
};

}  // namespace

void AbsoluteValues::add(std::size_t variable, double weight) {
  variables_.push_back(static_cast<std::uint32_t>(variable));
  weights_.push_back(weight);
}

Objectives AbsoluteValues::measure(ConstView x, Pairs point, View infeasibility,
                                   View dual_residual) const {
  Objectives objectives;
  for (std::size_t plus = 0, minus = count(); plus < count(); ++plus, ++minus) {
    infeasibility[plus] = x[variables_[plus]] - point.slack[plus] + point.slack[minus];
    infeasibility[minus] = weights_[plus] - (point.multiplier[plus] + point.multiplier[minus]) / 2;
    dual_residual[variables_[plus]] += (point.multiplier[minus] - point.multiplier[plus]) / 2;
    objectives.primal += weights_[plus] * (point.slack[plus] + point.slack[minus]);
  }
  return objectives;
}

void AbsoluteValues::add_curvature(Pairs point, View curvature) const {
  const std::size_t n = count();
#pragma omp simd
  for (std::size_t k = 0; k < n; ++k) {
    curvature[variables_[k]] +=
        1 / (point.slack[k] / point.multiplier[k] + point.slack[n + k] / point.multiplier[n + k]);
  }
}

void AbsoluteValues::reduce(Pairs point, const PairGoal& goal, View g) const {
  const std::size_t n = count();
#pragma omp simd
  for (std::size_t k = 0; k < n; ++k) g[variables_[k]] += SplitStep(point, goal, k, n + k).dv(0);
}

void AbsoluteValues::expand(Pairs point, const PairGoal& goal, ConstView dx,
                            MutablePairs step) const {
  const std::size_t n = count();
#pragma omp simd
  for (std::size_t k = 0; k < n; ++k) {
    const SplitStep own(point, goal, k, n + k);
    const double dv = own.dv(dx[variables_[k]]);
    step.slack[k] = own.u_plus + own.theta_plus * dv;
    step.slack[n + k] = own.u_minus - own.theta_minus * dv;
    step.multiplier[k] = own.mean_step - dv;
    step.multiplier[n + k] = own.mean_step + dv;
  }
}

}  // namespace krylp
