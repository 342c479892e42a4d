#pragma once

#include <krylp/basis_pursuit.hpp>

#include "problem/groups.hpp"

namespace krylp {

/// A user's problem in real numbers, with its channels spelt out and each group's entries adjacent.
/// Those are the entries of x, or with an analysis operator of D x.
struct Posed {
  /// Checks the problem, and throws InputError. `a` must outlive this.
  Posed(const LinearOperator& a, ConstView b, const RecoveryOptions& options);

  /// From the user's order of the penalised entries to the posed one, and back. Empty stays empty.
  [[nodiscard]] Vector in_posed_order(ConstView values) const;
  [[nodiscard]] Vector in_user_order(ConstView values) const;
  /// The intercept of a posed x.
  [[nodiscard]] Vector intercept_of(ConstView x) const;

  OperatorPtr matrix;    ///< With the intercept's columns last.
  OperatorPtr analysis;  ///< Null if x itself is penalised.
  Groups groups{1, 1};
  Vector weights;  ///< For each group.
  std::size_t constants =
      0;  ///< The intercept's numbers. Under x ≥ 0 each has a second, negated column.
  std::size_t user_entries = 0;
  std::size_t column_parts = 1;
  std::vector<std::size_t> order;  ///< The user's index of each posed entry; empty if they agree.
};

}  // namespace krylp
