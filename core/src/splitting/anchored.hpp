#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// One half of the iterate in a step of Halpern's method. Its update is inline, so that a problem
/// can fuse it with its own pass over the vector.
struct Anchored {
  double* point;
  const double* anchor;
  double keep;  ///< k / (k + 1), in step k since the last restart.

  void move(std::size_t j, double reflection) const {
    point[j] = anchor[j] + keep * (reflection - anchor[j]);
  }
};

}  // namespace krylp
