#pragma once

#include "ipm/standard_form.hpp"

namespace krylp {

/// The first moves x and the slacks, and the second y and the multipliers.
struct StepLengths {
  double primal = 0;
  double dual = 0;

  [[nodiscard]] double shorter() const { return std::min(primal, dual); }
};

/// All the way to the boundary, and at most a full step.
[[nodiscard]] StepLengths steps_to_boundary(const StandardForm& form, const Iterate& point,
                                            const Iterate& direction);

/// The sum of the pairs' products after the step.
[[nodiscard]] double complementarity_after(const Iterate& point, const Iterate& direction,
                                           StepLengths steps);

/// The steps to take: short of the boundary, and so that no product falls far below their mean.
[[nodiscard]] StepLengths choose_steps(const StandardForm& form, const Iterate& point,
                                       const Iterate& direction);

}  // namespace krylp
