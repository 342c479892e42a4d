// The data term, as both kinds of penalty hand it to the first-order engine.
#pragma once

#include "recovery/incumbent.hpp"
#include "splitting/dual_metric.hpp"

namespace krylp {

/// bᵀy − λ‖y‖²/2 − σ‖y‖.
[[nodiscard]] double dual_objective(const L1Problem& problem, ConstView y);

/// A bound on A Aᵀ in which the data term's proximal map is simple.
[[nodiscard]] DualMetric data_metric(const L1Problem& problem);

/// Splitting::reflect_dual for the negative of that objective, under the metric `step` · `metric`.
void reflect_data_dual(const L1Problem& problem, const DualMetric& metric, double step, Anchored y,
                       View image);

/// About how many steps of the engine a point of this error stands for; 0 if it is no better than
/// none.
[[nodiscard]] std::size_t steps_worth(double error);

}  // namespace krylp
