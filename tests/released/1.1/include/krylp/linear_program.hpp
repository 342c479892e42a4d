#pragma once

#include <krylp/linear_operator.hpp>
#include <krylp/options.hpp>
#include <krylp/summary.hpp>
#include <vector>

namespace krylp {

/// Minimise (or maximise) costᵀx + constant subject to
/// row_lower ≤ A x ≤ row_upper and column_lower ≤ x ≤ column_upper.
/// Use ±krylp::infinity for an absent bound, and equal bounds for an equation or a fixed column.
struct LinearProgram {
  OperatorPtr matrix;
  std::vector<double> cost;
  std::vector<double> row_lower, row_upper;
  std::vector<double> column_lower, column_upper;
  double constant = 0;
  bool maximize = false;
};

/// The best point found, in the terms of the LinearProgram.
struct LpSolution : Summary {
  std::vector<double> x;
  std::vector<double> activity;      ///< A x.
  std::vector<double> dual;          ///< The objective's rate of change with each row's bound.
  std::vector<double> reduced_cost;  ///< cost − Aᵀ dual.
  /// If infeasible: y such that the least yᵀr within the row bounds exceeds the greatest yᵀA x
  /// within the column bounds. All zero if some lower bound exceeds its own upper bound.
  std::vector<double> dual_ray;
  /// If unbounded: a direction that keeps x feasible and improves the objective.
  std::vector<double> primal_ray;
};

/// Solves by the interior-point method. Throws InputError or OperatorError.
KRYLP_LAYOUT [[nodiscard]] LpSolution solve(const LinearProgram& program,
                                            const Options& options = {});

}  // namespace krylp
