#pragma once

#include "factor/column_basis.hpp"
#include "problem/loss.hpp"
#include "problem/penalty.hpp"
#include "support/own_operator.hpp"

namespace krylp {

/// A penalty on D x.
struct Analysis {
  const LinearOperator* d = nullptr;
  const Penalty* penalty = nullptr;
  const Differences* differences = nullptr;  ///< Of D, if it has them.
  std::size_t parts = 1;                     ///< Of each entry of x.
};

/// Every recovery, in units where the columns, the weights and x are of about size 1:
///
///     min loss(b − A x) + penalty(x) + analysis penalty(D x)
///
/// Its dual is max bᵀy − loss*(y) − penalty*(Aᵀy − Dᵀp), for p in the dual ball of the analysis
/// penalty. A star marks the convex conjugate. Synthesis has no D, and so no p.
struct Problem {
  const LinearOperator* a = nullptr;
  ConstView b;
  ConstView correlations;  ///< Aᵀb.
  Loss loss;
  const Penalty* penalty = nullptr;
  const Analysis* analysis = nullptr;
  double column_norm = 1;                     ///< A typical one.
  double objective_unit = 1;                  ///< Turns the objective into the user's.
  double b_rounding = 0;                      ///< The norm of the rounding errors in b.
  const ColumnBasis* free_columns = nullptr;  ///< Those without a weight, if there are a few.
  RowBases row_bases;
  OperatorPtr row_mixer;   ///< As OwnOperator::row_mixer gives it.
  bool is_stored = false;  ///< Its columns are copied, and not computed.

  /// The same problem under another loss.
  [[nodiscard]] Problem with(Loss other) const {
    Problem changed = *this;
    changed.loss = other;
    return changed;
  }
  /// bᵀy − loss*(y).
  [[nodiscard]] double data_bound(ConstView y) const { return dot(b, y) - loss.conjugate(norm(y)); }
};

}  // namespace krylp
