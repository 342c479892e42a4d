#pragma once

#include "ipm/standard_form.hpp"

namespace krylp {

struct StepLengths {
  double primal = 0;
  double dual = 0;

  [[nodiscard]] double shorter() const { return std::min(primal, dual); }
};

/// The fraction `eta` of the way to the boundary, and at most a full step.
[[nodiscard]] StepLengths steps_to_boundary(const StandardForm& form, const Iterate& point,
                                            const Iterate& direction, double eta);

/// The sum of the pairs' products after the step.
[[nodiscard]] double complementarity_after(const Iterate& point, const Iterate& direction,
                                           StepLengths steps);

/// Shortens the steps until no product falls below φ = 1e-5 of their mean.
[[nodiscard]] StepLengths keep_central(const StandardForm& form, const Iterate& point,
                                       const Iterate& direction, StepLengths steps);

}  // namespace krylp
