#pragma once

#include "presolve/postsolve.hpp"

namespace krylp {

/// The reductions of Andersen and Andersen, and of Gondzio. Each pass visits the whole model once.
class Reducer {
 public:
  Reducer(WorkingModel& model, PostsolveStack& stack)
      : model_(model), rows_(model.rows), columns_(model.columns), stack_(stack) {}

  /// Empty, singleton, redundant and forcing rows.
  void reduce_rows();
  /// Fixed, empty and dominated columns.
  void reduce_columns();
  /// Doubleton equations, and columns that are free or implied free, singletons among them.
  void substitute_columns();
  void merge_duplicate_rows();
  void merge_duplicate_columns();

  /// Rows and columns removed so far.
  [[nodiscard]] std::size_t removed() const { return removed_; }
  [[nodiscard]] bool has_closed_gap() const { return has_closed_gap_; }

 private:
  bool is_contradiction(double excess, double size);
  void reduce_row(std::size_t i);
  void force_row(std::size_t i, double sign);
  void absorb_row(std::size_t i, std::size_t target, double ratio, bool into_column);
  void drop_row(std::size_t i);

  void fix_column(std::size_t j, double value);
  bool fix_at_bound(std::size_t j, double reduced_cost_sign);
  void relieve_rows(std::size_t j, double direction);
  void merge_columns(std::size_t kept, std::size_t removed, double ratio);

  bool is_implied_free(std::size_t j);
  bool is_stable_pivot(std::size_t i, double pivot);
  void substitute_doubleton(std::size_t i);
  void substitute_free_column(std::size_t j);
  void substitute(std::size_t i, std::size_t j, double pivot, bool implied_free);

  [[nodiscard]] bool is_equation(std::size_t i) const { return rows_.lower[i] == rows_.upper[i]; }

  WorkingModel& model_;
  Lines& rows_;
  Lines& columns_;
  PostsolveStack& stack_;
  std::size_t removed_ = 0;
  bool has_closed_gap_ = false;
};

/// Presolve treats values this close as equal: far inside any tolerance, and beyond rounding.
[[nodiscard]] inline double slack_at(double value) {
  return std::isfinite(value) ? 1e-12 * (1 + std::abs(value)) : 0;
}

}  // namespace krylp
