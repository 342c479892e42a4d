#pragma once

#include "operator/held_columns.hpp"
#include "support/parallel.hpp"

namespace krylp {

/// Minimises the objective exactly over one group of held columns, however unlike those are.
class BlockStep {
 public:
  BlockStep(const HeldColumns& held, Piece members);

  /// Replaces the group's correlations by its new coefficients.
  void solve(ConstView x, double threshold, double ridge, View correlations) const;
  /// The greatest eigenvalue of the group's inner products G.
  [[nodiscard]] double curvature() const { return eigenvalues_.back(); }

 private:
  [[nodiscard]] double solution_norm(ConstView target, double threshold, double ridge) const;

  Vector eigenvalues_;
  Vector eigenvectors_;  ///< As rows; empty if G is a multiple of I.
};

}  // namespace krylp
