// The symbolic part of a sparse Cholesky factor.
#pragma once

#include "factor/newton_factor.hpp"

namespace krylp {

/// The upper triangle of a symmetric matrix, by columns. Each column ends with its diagonal entry.
struct Pattern {
  std::vector<std::int64_t> column_start{0};
  std::vector<std::int64_t> row;

  [[nodiscard]] std::size_t order() const { return column_start.size() - 1; }
};

/// Adjacent columns of the factor that have the same rows below them, and pivots of one sign.
struct Supernode {
  std::size_t first, width;
  std::size_t first_row, height;  ///< Its stretch of Elimination::rows. Its own columns come first.
  std::size_t first_value;        ///< Of its height × width values, row by row.
  double sign;
};

struct Elimination {
  std::vector<std::uint32_t> order;   ///< The unknown that is eliminated at each step.
  std::vector<Supernode> supernodes;  ///< Each comes right after the last of its descendants.
  std::vector<std::uint32_t> rows;
  std::size_t values = 0;
  bool is_definite = true;  ///< Whether all pivots have one sign.
  FactorCost cost;
};

enum class Ordering { minimum_degree, nested_dissection };

/// Pivots of the first `positives` unknowns are positive, and the others negative. A long call
/// still heeds the limits of the solve.
[[nodiscard]] Elimination plan_elimination(const Pattern& pattern, std::size_t positives,
                                           Ordering ordering, SolveContext& context);

}  // namespace krylp
