#include "presolve/reducer.hpp"

namespace krylp {
namespace {

// Postsolve divides by the pivot, and so magnifies residuals by up to the inverse of this.
constexpr double least_pivot_fraction = 1e-2;
constexpr std::size_t longest_free_column = 4;
// Eliminating from rows longer than this takes more time than the row would cost the solver.
constexpr std::size_t longest_edited_row = 2000;

}  // namespace

void Reducer::substitute_columns() {
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    if (rows_.alive(i) && rows_.count(i) == 2 && is_equation(i)) substitute_doubleton(i);
  }
  for (std::size_t j = 0; j < columns_.size(); ++j) {
    if (columns_.alive(j) && model_.is_linear(j) && columns_.count(j) > 0 &&
        columns_.count(j) <= longest_free_column)
      substitute_free_column(j);
  }
}

bool Reducer::is_stable_pivot(std::size_t i, double pivot) {
  const Terms row = model_.row(i);
  return std::all_of(row.begin(), row.end(), [&](const Term& term) {
    return std::abs(pivot) >= least_pivot_fraction * std::abs(term.value);
  });
}

bool Reducer::is_implied_free(std::size_t j) {
  const double lower = columns_.lower[j];
  const double upper = columns_.upper[j];
  bool lower_implied = lower == -infinity;
  bool upper_implied = upper == infinity;
  for (const auto [i, value] : model_.column(j)) {
    if (rows_.count(i) > longest_edited_row) continue;
    SumRange others = model_.activity(i);
    others.add(value, lower, upper, -1);
    const double least = (rows_.lower[i] - others.high()) / value;
    const double most = (rows_.upper[i] - others.low()) / value;
    lower_implied = lower_implied || (value > 0 ? least : most) >= lower;
    upper_implied = upper_implied || (value > 0 ? most : least) <= upper;
  }
  return lower_implied && upper_implied;
}

void Reducer::substitute_doubleton(std::size_t i) {
  Term gone = model_.row(i)[0];
  Term kept = model_.row(i)[1];
  if (columns_.count(kept.index) < columns_.count(gone.index)) std::swap(gone, kept);
  for (const Term& term : {gone, kept}) {
    if (model_.is_linear(term.index) && is_stable_pivot(i, term.value))
      return substitute(i, term.index, term.value, false);
  }
}

void Reducer::substitute_free_column(std::size_t j) {
  const std::size_t height = columns_.count(j);
  std::optional<Term> best;
  for (const Term& term : model_.column(j)) {
    const std::size_t width = rows_.count(term.index);
    if (width > longest_edited_row && height > 1) return;
    const bool adds_entries = (height - 1) * (width - 1) > height + width - 1;
    if (adds_entries || (height > 1 && !is_equation(term.index)) ||
        (best && width >= rows_.count(best->index)))
      continue;
    best = term;
  }
  if (!best || !is_implied_free(j) || !is_stable_pivot(best->index, best->value)) return;

  const std::size_t i = best->index;
  if (!is_equation(i)) {
    // The column's reduced cost is zero, which fixes the row's multiplier and so its active side.
    const double multiplier = model_.cost[j] / best->value;
    const double side = multiplier > 0 || (multiplier == 0 && rows_.lower[i] > -infinity)
                            ? rows_.lower[i]
                            : rows_.upper[i];
    if (!std::isfinite(side)) return;
    rows_.lower[i] = rows_.upper[i] = side;
  }
  substitute(i, j, best->value, true);
}

void Reducer::substitute(std::size_t i, std::size_t j, double pivot, bool implied_free) {
  const double rhs = rows_.lower[i];
  const SavedTerms column = stack_.save(model_.column(j));
  model_.remove_column(j);
  ++removed_;
  const SavedTerms row = stack_.save(model_.row(i));
  stack_.push(Substitution{i, j, pivot, rhs, model_.cost[j], row, column});

  for (const auto [other_row, entry] : stack_.saved(column)) {
    if (other_row == i) continue;
    model_.shift_row(other_row, entry / pivot * rhs);
    for (const auto [k, value] : stack_.saved(row))
      model_.add_to_entry(other_row, k, -entry / pivot * value);
  }
  for (const auto [k, value] : stack_.saved(row))
    model_.cost[k] = cleanly_added(model_.cost[k], -model_.cost[j] / pivot * value);
  model_.constant += model_.cost[j] / pivot * rhs;

  if (implied_free) return drop_row(i);
  rows_.lower[i] = cleanly_added(rhs, -pivot * (pivot > 0 ? columns_.upper[j] : columns_.lower[j]));
  rows_.upper[i] = cleanly_added(rhs, -pivot * (pivot > 0 ? columns_.lower[j] : columns_.upper[j]));
  reduce_row(i);
}

}  // namespace krylp
