#pragma once

#include "operator/held_columns.hpp"
#include "problem/penalty.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// ½‖residual‖² + λ · penalty, over the coefficients of the held columns.
struct Restricted {
  HeldColumns& held;
  Penalty penalty;
  double lambda;
  Vector& x;
  SolveContext& context;
  double flops = 0;  ///< Spent on it so far.

  [[nodiscard]] double threshold(std::size_t g) const { return lambda * penalty.weight(g); }
  [[nodiscard]] double ridge(std::size_t g) const { return lambda * penalty.ridge(g); }
  /// What an error in a group's correlation is measured against.
  [[nodiscard]] double unit(std::size_t g) const {
    return penalty.weight(g) > 0 ? threshold(g) : lambda;
  }

  /// Moves x to the point of the box that is nearest to `next`, if the objective is lower there.
  bool try_point(Vector next);
};

}  // namespace krylp
