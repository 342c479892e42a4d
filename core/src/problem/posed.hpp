#pragma once

#include "problem/box.hpp"
#include "problem/groups.hpp"
#include "problem/observations.hpp"

namespace krylp {

/// A user's problem in real numbers, with its channels spelt out and each group's entries adjacent.
/// Those are the entries of x, or with an analysis operator of D x.
struct Posed {
  /// Checks the problem, and throws InputError. The arguments must outlive this.
  Posed(const LinearOperator& a, ConstView b, const RecoveryOptions& options,
        SolveContext& context);

  /// From the user's order of the penalised entries to the posed one, and back. Empty stays empty.
  [[nodiscard]] Vector in_posed_order(ConstView values) const;
  [[nodiscard]] Vector in_user_order(Vector values) const;
  /// Values for the user's x, as values for the columns of `matrix`. Empty stays empty.
  [[nodiscard]] Vector along_columns(ConstView values, double for_intercept) const;
  /// Observations::settle_intercept, for a posed x.
  [[nodiscard]] Vector settle_intercept(Vector& x) const;

  /// The grid of the posed x.
  [[nodiscard]] Grid grid() const;

  Observations data;
  OperatorPtr matrix;          ///< With the intercept's columns last.
  OperatorPtr analysis;        ///< Null if x itself is penalised.
  DifferenceRows differences;  ///< Of that, in the user's order of its rows.
  bool has_plain_differences = false;
  Groups groups{1, 1};
  Vector weights;                  ///< For each group; under analysis, one may stand for all.
  std::vector<std::size_t> order;  ///< The user's index of each posed entry; empty if they agree.
  Box box;
  bool is_expensive;  ///< As Problem::is_expensive.
  bool returns_dual;

 private:
  void pose_synthesis(const RecoveryOptions& options);
  void pose_analysis(const RecoveryOptions& options);
  void pose_bounds(const RecoveryOptions& options);

  const LinearOperator* shaped_ = nullptr;  ///< The user's operator that may know the grid.
};

}  // namespace krylp
