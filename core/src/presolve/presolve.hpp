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
};

/// For a minimised program with stored entries. Gives nothing if it looks infeasible or unbounded.
[[nodiscard]] std::optional<Presolved> presolve(const LinearProgram& program,
                                                SolveContext& context);

}  // namespace krylp
