#pragma once

#include "factor/growing_cholesky.hpp"
#include "regression/restricted.hpp"

namespace krylp {

/// The factor of a support's inner products and ridge. It serves the next λ too, unless the ridge
/// has changed.
struct SupportFactor {
  GrowingCholesky cholesky;
  std::vector<std::size_t> columns;  ///< Of the operator, in the factor's order.
  Vector ridges;

  /// Whether updating it for the support of this problem is quicker than starting again.
  [[nodiscard]] bool serves(const Restricted& problem) const;
  void remove(std::size_t place, Vector& solved);
};

/// The exact active-set method of Osborne, Presnell and Turlach, for the ℓ1 norm. Correlated
/// columns do not slow it. It stops when its flops pass `allowance`.
void pivot_to_optimum(Restricted& problem, SupportFactor& factor, double goal, double allowance);

/// About what that costs with a factor that serves, and what it costs to make one.
[[nodiscard]] double pivoting_flops(const Restricted& problem);
[[nodiscard]] double support_factor_flops(const Restricted& problem);

}  // namespace krylp
