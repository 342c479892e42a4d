#pragma once

#include "presolve/postsolve.hpp"
#include "solve/solve_context.hpp"

namespace krylp {

/// A smaller program with the same optimum.
struct Presolved {
  /// Turns x and the duals of `program` into those of the original.
  void postsolve(Vector& x, Vector& dual) const;

  LinearProgram program;
  PostsolveStack stack;
  std::vector<std::size_t> kept_rows, kept_columns;
  std::size_t original_rows = 0, original_columns = 0;
  bool has_closed_gap =
      false;  ///< Whether bounds that cross by more than rounding were made to meet.
};

/// For a minimised program whose A and Q have stored entries. What makes it infeasible or unbounded
/// is left in, for the solver to prove.
[[nodiscard]] Presolved presolve(const LinearProgram& program, SolveContext& context);

}  // namespace krylp
