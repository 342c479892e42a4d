// Every claim about a linear program is decided here, from vectors and the model alone.
// All programs in lp/ are minimised.
#pragma once

#include <krylp/linear_program.hpp>

#include "support/vectors.hpp"

namespace krylp {

/// With nothing allowed for rounding or for large bounds: the greatest violation of a row, and the
/// greatest reduced cost of the wrong sign, over 1 + |its cost|.
struct Forgiven {
  double primal = 0;
  double dual = 0;
};

/// Moves solution.x inside the column bounds, then fills in the activities, reduced costs and
/// quality from x and the duals.
Forgiven measure(const LinearProgram& program, LpSolution& solution);

/// When to purify a candidate that is no ray as it stands. That may take thousands of products.
enum class Effort { none, if_promising, always };

struct Ray {
  Vector direction;  ///< With a largest entry of 1.
  /// No point has a smaller primal residual, for a dual ray, or dual residual, for a primal ray.
  double least_residual;
  /// Every point misses some row, or some column's sign, by this much in the model's own units.
  double least_miss;
};

/// A ray near `y` that proves that no x is feasible.
[[nodiscard]] std::optional<Ray> checked_dual_ray(const LinearProgram& program, Vector y,
                                                  Effort effort);

/// The same near `d`, along which the objective falls and no bound is ever met. The program
/// must be linear.
[[nodiscard]] std::optional<Ray> checked_primal_ray(const LinearProgram& program, Vector d,
                                                    Effort effort);

}  // namespace krylp
