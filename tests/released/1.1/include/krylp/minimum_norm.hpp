#pragma once

#include <krylp/linear_operator.hpp>
#include <krylp/options.hpp>
#include <vector>

namespace krylp {

/// Settings of the three solvers below.
struct MinimumNormOptions {
  double tolerance = 1e-10;        ///< For the relative residual, with rows scaled to unit norm.
  std::size_t max_iterations = 0;  ///< 0 chooses, by the number of rows.
  int sweeps = 0;                  ///< As in Options.
  double relaxation = 0;           ///< As in Options.
  std::size_t memory_limit = 0;    ///< As in Options.
};

/// The iterate of least residual.
struct MinimumNormSolution {
  std::vector<double> x;
  std::vector<double> y;  ///< Multipliers: x = Aᵀy.
  bool converged = false;
  std::size_t iterations = 0;
  double residual = infinity;  ///< The measure that `tolerance` bounds, recomputed from x.
};

/// Each minimises ‖x‖₂ subject to A x = b, by a Krylov method preconditioned with inner
/// iterations on the rows of A. A may have any rank; b must lie in its range.
[[nodiscard]] MinimumNormSolution cgne(const LinearOperator& a, ConstView b,
                                       const MinimumNormOptions& options = {});
[[nodiscard]] MinimumNormSolution mrne(const LinearOperator& a, ConstView b,
                                       const MinimumNormOptions& options = {});
[[nodiscard]] MinimumNormSolution abgmres(const LinearOperator& a, ConstView b,
                                          const MinimumNormOptions& options = {});

}  // namespace krylp
