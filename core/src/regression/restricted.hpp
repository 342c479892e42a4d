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
  Vector x;
  SolveContext& context;
  double flops = 0;  ///< Spent on it so far.

  [[nodiscard]] double threshold(std::size_t g) const { return lambda * penalty.weight(g); }
  [[nodiscard]] double ridge(std::size_t g) const { return lambda * penalty.ridge(g); }
  /// What an error in a group's correlation is measured against.
  [[nodiscard]] double unit(std::size_t g) const {
    return penalty.weight(g) > 0 ? threshold(g) : lambda;
  }
};

/// Block coordinate descent with Anderson's extrapolation, as Bertrand and Massias describe it. It
/// returns true once no correlation is off by more than `goal`, and false if `may_go_on` says so
/// first.
bool descend_coordinates(Restricted& problem, double goal, const std::function<bool()>& may_go_on);

/// The exact active-set method of Osborne, Presnell and Turlach, for the ℓ1 norm. Correlated
/// columns do not slow it. It stops when its flops pass `allowance`.
void pivot_to_optimum(Restricted& problem, double goal, double allowance);
/// What that costs at the least: a factor of the support.
[[nodiscard]] double pivoting_flops(const Restricted& problem);

}  // namespace krylp
