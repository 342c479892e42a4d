// What each reduction must remember to restore x, the duals y and the reduced costs z = c + Q x −
// Aᵀy. None needs a basis: the sign of a multiplier says which bound it holds.
#pragma once

#include <variant>

#include "presolve/working_model.hpp"

namespace krylp {

/// A copy of a row or column, as it stood at the time, in the stack's pool.
struct SavedTerms {
  std::size_t first = 0;
  std::size_t count = 0;
};

struct FixedColumn {
  std::size_t column;
  double value, cost;
  SavedTerms terms, hessian;
};

/// A row that was `ratio` times a column, or times another row, and became bounds on that.
struct AbsorbedRow {
  std::size_t row, target;
  double ratio;
  bool into_column, gave_lower, gave_upper;
};

/// A row that only one corner satisfies. Its multiplier has the given sign.
struct ForcingRow {
  std::size_t row;
  double sign;
  SavedTerms terms;
};

/// A column eliminated through an equation. The row stayed, to carry the column's bounds.
struct Substitution {
  std::size_t row, column;
  double pivot, rhs, cost;
  SavedTerms row_terms, column_terms;
};

/// A row that a costless column can always satisfy, by moving further in one direction.
struct RelievedRow {
  std::size_t column;
  double coefficient, lower, upper;
  SavedTerms terms;
};

/// x[kept] came to stand for x[kept] + ratio · x[removed].
struct MergedColumns {
  std::size_t kept, removed;
  double ratio, kept_lower, kept_upper, removed_lower, removed_upper;
};

class PostsolveStack {
 public:
  using Record =
      std::variant<FixedColumn, AbsorbedRow, ForcingRow, Substitution, RelievedRow, MergedColumns>;

  SavedTerms save(Terms terms);
  [[nodiscard]] Terms saved(SavedTerms terms) const {
    return Terms(pool_).subspan(terms.first, terms.count);
  }
  void push(const Record& record) { records_.push_back(record); }

  /// Undoes every record, last first. The vectors have the original sizes, with zero where a row
  /// or column was removed.
  void undo(View x, View y, View z) const;

 private:
  std::vector<Record> records_;
  std::vector<Term> pool_;
};

}  // namespace krylp
