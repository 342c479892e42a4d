#pragma once

#include "ipm/standard_form.hpp"

namespace krylp {

/// What an iterate says of where the optimum lies. A bound, an absolute value or a norm may pin a
/// variable to a value. On the central path its distance from there, times the multiplier that
/// holds it, is about μ.
struct Pins {
  Pins(const StandardForm& form, const Iterate& point);

  /// For each variable, the least such distance over its multiplier; infinite if nothing pins it.
  Vector ratio;
  Vector value;
};

}  // namespace krylp
