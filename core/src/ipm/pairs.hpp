// What the loop shares with each family of complementary pairs: bounds, absolute values and cones.
#pragma once

#include "support/parallel.hpp"

namespace krylp {

/// A family's stretch of a point.
struct Pairs {
  ConstView slack, multiplier;
};

/// The same, for writing a point or a direction.
struct MutablePairs {
  View slack, multiplier;
};

/// What a Newton direction is to do for a family.
struct PairGoal {
  ConstView target;         ///< The change in each product of a slack and its multiplier.
  ConstView infeasibility;  ///< Of the family's own linear equations.
  double removed;           ///< The fraction of that infeasibility that a full step removes.
};

/// What a family adds to the primal and dual objectives.
struct Objectives {
  double primal = 0;
  double dual = 0;
};

}  // namespace krylp
