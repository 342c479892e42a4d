#pragma once

#include "factor/column_basis.hpp"
#include "operator/side.hpp"
#include "problem/analysis.hpp"
#include "problem/loss.hpp"

namespace krylp {

/// Every recovery, in units where the columns, the weights and x are of about size 1:
///
///     min loss(b − A x) + penalty(x) + analysis penalty(D x)
///
/// Its dual is max bᵀy − loss*(y) − penalty*(Aᵀy − Dᵀp), for p in the dual ball of the analysis
/// penalty. A star marks the convex conjugate. Synthesis has no D, and so no p. Under analysis the
/// first penalty has no weights, and holds only the bounds and the ridge.
struct Problem {
  const LinearOperator* a = nullptr;
  ConstView b;
  ConstView correlations;  ///< Aᵀb.
  Loss loss;
  const Penalty* penalty = nullptr;
  const Analysis* analysis = nullptr;
  double column_norm = 1;     ///< A typical one.
  ConstView column_norms;     ///< Each one, if they could not be brought near that.
  double objective_unit = 1;  ///< Turns the objective into the user's.
  double b_rounding = 0;      ///< The norm of the rounding errors in b.
  /// What a residual is measured against, if that is more than ‖b‖.
  double data_size = 0;
  /// The norm of the errors that the way to these units has left in every residual.
  double hidden_rounding = 0;
  std::size_t compressed_rows = 0;            ///< How many more rows the user's A has.
  const ColumnBasis* free_columns = nullptr;  ///< Those with no penalty at all, if there are a few.
  RowBases row_bases;
  std::function<Grid()> grid;  ///< Where x lies in space, if that is known.
  OperatorPtr row_mixer;       ///< As OwnOperator::row_mixer gives it.
  bool is_expensive = false;   ///< A product takes longer than a few fast transforms, or may.
  bool is_built_in = false;    ///< No part of A is a user's.
  bool is_stored = false;      ///< Its columns are copied, and not computed.

  /// The same problem under another loss.
  [[nodiscard]] Problem with(Loss other) const {
    Problem changed = *this;
    changed.loss = std::move(other);
    return changed;
  }
  /// b − A x.
  [[nodiscard]] Vector residual_at(ConstView x) const {
    Vector residual = Side{*a, false}.image(x);
    scale_and_add(b, -1, residual);
    return residual;
  }
  /// bᵀy − loss*(y).
  [[nodiscard]] double data_bound(ConstView y) const { return dot(b, y) - loss.conjugate(norm(y)); }
};

}  // namespace krylp
