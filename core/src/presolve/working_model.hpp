#pragma once

#include <krylp/linear_program.hpp>

#include "support/vectors.hpp"

namespace krylp {

/// An entry as seen from its row (index is the column) or from its column (index is the row).
struct Term {
  std::size_t index;
  double value;
};
using Terms = std::span<const Term>;

/// a + b, or zero if they cancel to rounding: what is left must never become a pivot or a bound.
[[nodiscard]] inline double cleanly_added(double a, double b) {
  return std::abs(a + b) < 1e-13 * std::abs(b) ? 0 : a + b;
}

/// The bounds of a sum. Infinite terms are counted apart so that one term can be taken out again.
struct SumRange {
  void add(double coefficient, double lower, double upper, int times = 1) {
    const double least = coefficient * (coefficient > 0 ? lower : upper);
    const double most = coefficient * (coefficient > 0 ? upper : lower);
    if (std::isfinite(least))
      finite_low += times * least;
    else
      infinite_low += times;
    if (std::isfinite(most))
      finite_high += times * most;
    else
      infinite_high += times;
  }
  /// Whether it is unbounded both ways even without any one term, so that the rest need not be
  /// added.
  [[nodiscard]] bool is_hopeless() const { return infinite_low > 1 && infinite_high > 1; }
  [[nodiscard]] double low() const { return infinite_low > 0 ? -infinity : finite_low; }
  [[nodiscard]] double high() const { return infinite_high > 0 ? infinity : finite_high; }

  double finite_low = 0, finite_high = 0;
  int infinite_low = 0, infinite_high = 0;
};

/// The rows, or the columns, of a model that presolve is editing.
class Lines {
 public:
  Lines(Vector lower_bounds, Vector upper_bounds);

  [[nodiscard]] std::size_t size() const { return lower.size(); }
  [[nodiscard]] bool alive(std::size_t k) const { return alive_[k] != 0; }
  [[nodiscard]] std::size_t count(std::size_t k) const { return count_[k]; }

  Vector lower, upper;

 private:
  friend class WorkingModel;

  std::vector<std::vector<Term>> terms_;  // May still list lines that have since been removed.
  std::vector<std::size_t> count_;
  std::vector<char> alive_;
};

/// A sparse linear or quadratic program that can lose rows and columns and have its entries
/// changed.
class WorkingModel {
 public:
  explicit WorkingModel(const LinearProgram& program);

  /// The live entries, in order of index. Valid until that line next changes.
  Terms row(std::size_t i) { return live_terms(rows, columns, i); }
  Terms column(std::size_t j) {
    if (!has_column_terms_) list_column_terms();
    return live_terms(columns, rows, j);
  }
  /// The range of row i's activity within the column bounds.
  const SumRange& activity(std::size_t i);

  /// The entries of Q in column j and in rows that are live. A column that has any may only be
  /// fixed by its bounds: the other reductions take its cost to be linear.
  Terms hessian(std::size_t j);
  /// A live column of a convex Q keeps its diagonal entry, so this never changes.
  [[nodiscard]] bool is_linear(std::size_t j) const {
    return hessian_.empty() || hessian_[j].empty();
  }

  void remove_row(std::size_t i);
  void remove_column(std::size_t j);
  void set_column_bounds(std::size_t j, double lower, double upper);
  /// Moves `amount` from row i's activity to its bounds.
  void shift_row(std::size_t i, double amount);
  /// Adds to an entry, which is created or removed as needed.
  void add_to_entry(std::size_t i, std::size_t j, double amount);

  /// What is left, with the original index of each row and column.
  LinearProgram extract(std::vector<std::size_t>& kept_rows,
                        std::vector<std::size_t>& kept_columns);

  Lines rows, columns;
  Vector cost;
  double constant;

 private:
  static Terms live_terms(Lines& own, const Lines& crossing, std::size_t k);
  void list_column_terms();
  void forget_activities(std::size_t j);

  std::vector<std::vector<Term>> hessian_;  ///< Empty if there is no Q.
  std::vector<std::optional<SumRange>> activities_;
  bool has_column_terms_ = false;  ///< They are listed when first needed, from the rows left then.
};

}  // namespace krylp
