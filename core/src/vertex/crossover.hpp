// From a point inside the optimal face to a vertex of it, by Megiddo's primal pushes.
#pragma once

#include "support/sparse_matrix.hpp"

namespace krylp {

/// The points x with M x = 0 and lower ≤ x ≤ upper, where M = [A, I] has entries of about size 1.
struct Polyhedron {
  SparseMatrix columns;  ///< Its rows are the columns of M.
  Vector lower, upper;
};

enum class CrossoverEnd {
  vertex,
  line,    ///< The polyhedron holds a whole line, and so has no vertex.
  failed,  ///< Rounding kept the pivots from ending.
};

/// Moves x to a vertex, at which Σ reduced_cost · x is at most about `negligible_cost` greater.
/// The first variables to go to their bounds are those that their reduced costs hold there. The
/// reduced costs end as those of the last basis, which need not have the right signs.
CrossoverEnd cross_over(const Polyhedron& polyhedron, Vector& reduced_cost, double negligible_cost,
                        Vector& x);

}  // namespace krylp
