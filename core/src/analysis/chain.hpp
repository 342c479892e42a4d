#pragma once

#include "problem/incumbent.hpp"

namespace krylp {

/// Total variation in one dimension, where each measurement sees one sample. Under λ the taut
/// string solves it exactly, in linear time.
class Chain {
 public:
  /// Nothing unless D takes first differences, AᵀA is diagonal, and all samples have the same
  /// bounds.
  [[nodiscard]] static std::optional<Chain> of(const Problem& problem);

  /// Submits the answer, for a problem with the same operators and a loss of squares.
  void solve(Incumbent& incumbent, SolveContext& context) const;

 private:
  Vector row_factors_;  ///< Row i of D x is this times the step from number i to the next sample's.
  Vector curvatures_;   ///< The diagonal of AᵀA.
};

}  // namespace krylp
