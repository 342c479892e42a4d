#include "vertex/sparse_lu.hpp"

#include <queue>

#include "support/parallel.hpp"
#include "support/polling.hpp"

namespace krylp {
namespace {

// A pivot is at least this fraction of the largest entry that is left in its column.
constexpr double pivot_threshold = 0.1;
// A column that elimination has cut to this fraction of its size depends on the earlier ones.
constexpr double dependent_fraction = 1e-9;
// This many of the shortest columns are searched for each pivot.
constexpr std::size_t searched_columns = 3;
constexpr std::size_t steps_between_polls = 64;

}  // namespace

/// The columns that are not yet eliminated, counted along the candidates.
class SparseLu::ActivePart {
 public:
  struct Pivot {
    std::size_t column, row;
  };

  ActivePart(const SparseMatrix& columns, std::span<const std::size_t> candidates,
             std::span<const std::size_t> pivot_columns)
      : columns_(candidates.size()),
        columns_of_row_(columns.columns),
        row_count_(columns.columns),
        multiplier_(columns.columns),
        last_seen_(columns.columns) {
    for (std::uint32_t k = 0; k < candidates.size(); ++k) {
      Column& column = columns_[k];
      for (std::size_t l = columns.row_start[candidates[k]];
           l < columns.row_start[candidates[k] + 1]; ++l) {
        const auto row = static_cast<std::uint32_t>(columns.column[l]);
        if (pivot_columns[row] == no_column)
          add_entry(k, row, columns.value[l]);
        else
          column.above.push_back({row, columns.value[l]});
        column.first_size = larger(column.first_size, std::abs(columns.value[l]));
      }
      by_length_.emplace(column.active.size(), k);
    }
    for (std::size_t i = 0; i < row_count_.size(); ++i) note_row(i);
  }

  std::optional<Pivot> choose_pivot() {
    if (const std::optional<Pivot> pivot = row_singleton()) return pivot;
    std::optional<Pivot> best;
    std::size_t least_fill = 0;
    std::vector<std::size_t> searched;
    while (!by_length_.empty() && searched.size() < searched_columns &&
           !(best && least_fill == 0)) {
      const auto [length, k] = by_length_.top();
      by_length_.pop();
      Column& column = columns_[k];
      if (column.is_done || length != column.active.size() || std::ranges::count(searched, k) > 0)
        continue;
      const double size = largest(column);
      if (size <= dependent_fraction * column.first_size) {
        retire(k);
        continue;
      }
      searched.push_back(k);
      for (const auto [row, value] : column.active) {
        const std::size_t fill = (length - 1) * (row_count_[row] - 1);
        if (std::abs(value) < pivot_threshold * size || (best && fill >= least_fill)) continue;
        best = {k, row};
        least_fill = fill;
      }
    }
    for (const std::size_t k : searched) by_length_.emplace(columns_[k].active.size(), k);
    return best;
  }

  void eliminate(Pivot pivot, SparseLu& lu) {
    Column& own = columns_[pivot.column];
    const double value = take(own, pivot.row);
    lu.rows_.push_back(pivot.row);
    lu.pivots_.push_back(value);
    for (const auto [row, entry] : own.above) lu.upper_.push(row, entry);
    lu.upper_.end_row();
    for (const auto [row, entry] : own.active)
      lu.lower_.push(row, multiplier_[row] = entry / value);
    lu.lower_.end_row();

    own.is_done = true;
    for (const std::uint32_t k : std::exchange(columns_of_row_[pivot.row], {})) {
      if (!columns_[k].is_done) update(k, pivot.row, own.active);
    }
    for (const Entry& entry : own.active) multiplier_[entry.row] = 0;
    retire(pivot.column);
  }

 private:
  struct Entry {
    std::uint32_t row;
    double value;
  };
  struct Column {
    std::vector<Entry> active, above;
    double first_size = 0;
    bool is_done = false;
  };

  static double largest(const Column& column) {
    double size = 0;
    for (const Entry& entry : column.active) size = larger(size, std::abs(entry.value));
    return size;
  }

  static double take(Column& column, std::size_t row) {
    Entry& entry = *std::ranges::find(column.active, row, &Entry::row);
    const double value = std::exchange(entry, column.active.back()).value;
    column.active.pop_back();
    return value;
  }

  void add_entry(std::uint32_t k, std::uint32_t row, double value) {
    columns_[k].active.push_back({row, value});
    columns_of_row_[row].push_back(k);
    ++row_count_[row];
  }

  void note_row(std::size_t i) {
    if (row_count_[i] == 1) single_rows_.push_back(i);
  }

  void retire(std::size_t k) {
    for (const Entry& entry : columns_[k].active) {
      --row_count_[entry.row];
      note_row(entry.row);
    }
    columns_[k] = {{}, {}, 0, true};
  }

  std::optional<Pivot> row_singleton() {
    while (!single_rows_.empty()) {
      const std::size_t row = single_rows_.back();
      single_rows_.pop_back();
      for (const std::uint32_t k : columns_of_row_[row]) {
        const Column& column = columns_[k];
        if (column.is_done) continue;
        const double size = std::abs(std::ranges::find(column.active, row, &Entry::row)->value);
        if (size >= pivot_threshold * largest(column) &&
            size > dependent_fraction * column.first_size)
          return Pivot{k, row};
      }
    }
    return std::nullopt;
  }

  void update(std::uint32_t k, std::size_t pivot_row, std::span<const Entry> below) {
    Column& column = columns_[k];
    const double weight = take(column, pivot_row);
    column.above.push_back({static_cast<std::uint32_t>(pivot_row), weight});
    if (weight != 0 && !below.empty()) {
      ++updates_;
      for (Entry& entry : column.active) {
        entry.value -= weight * multiplier_[entry.row];
        last_seen_[entry.row] = updates_;
      }
      for (const Entry& entry : below) {
        if (last_seen_[entry.row] != updates_)
          add_entry(k, entry.row, -weight * multiplier_[entry.row]);
      }
    }
    by_length_.emplace(column.active.size(), k);
  }

  using Ranked = std::pair<std::size_t, std::size_t>;

  std::vector<Column> columns_;
  std::vector<std::vector<std::uint32_t>> columns_of_row_;  ///< May list some that are done.
  std::vector<std::size_t> row_count_, single_rows_;
  /// Each column by its length. Outdated lengths are skipped when they come up.
  std::priority_queue<Ranked, std::vector<Ranked>, std::greater<>> by_length_;
  Vector multiplier_;
  std::vector<std::size_t> last_seen_;
  std::size_t updates_ = 0;
};

SparseLu::SparseLu(const SparseMatrix& columns, std::span<const std::size_t> candidates)
    : pivot_columns_(columns.columns, no_column) {
  const std::vector<std::size_t> rest = pivot_on_singletons(columns, candidates);
  ActivePart active(columns, rest, pivot_columns_);
  while (const auto pivot = active.choose_pivot()) {
    pivot_columns_[pivot->row] = rest[pivot->column];
    active.eliminate(*pivot, *this);
    if (rows_.size() % steps_between_polls == 0) poll_current_solve();
  }
}

// Most of a basis is triangular, and needs no arithmetic. Returns the columns that are left.
std::vector<std::size_t> SparseLu::pivot_on_singletons(const SparseMatrix& columns,
                                                       std::span<const std::size_t> candidates) {
  SparseMatrix chosen;
  std::vector<std::size_t> open_rows, singletons;
  for (const std::size_t j : candidates) {
    for (std::size_t l = columns.row_start[j]; l < columns.row_start[j + 1]; ++l)
      chosen.push(columns.column[l], columns.value[l]);
    open_rows.push_back(columns.row_start[j + 1] - columns.row_start[j]);
    if (open_rows.back() == 1) singletons.push_back(chosen.rows());
    chosen.end_row();
  }
  const SparseMatrix by_row = transposed(chosen.view(), columns.columns);
  for (std::size_t next = 0; next < singletons.size(); ++next) {
    const std::size_t k = singletons[next];
    if (open_rows[k] == 0) continue;
    const Piece own{chosen.row_start[k], chosen.row_start[k + 1], k};
    std::size_t pivot = own.begin;
    while (pivot_columns_[chosen.column[pivot]] != no_column) ++pivot;
    if (std::abs(chosen.value[pivot]) <= dependent_fraction * max_abs(own(ConstView(chosen.value))))
      continue;
    const auto row = static_cast<std::size_t>(chosen.column[pivot]);
    pivot_columns_[row] = candidates[k];
    rows_.push_back(row);
    pivots_.push_back(chosen.value[pivot]);
    for (std::size_t l = own.begin; l < own.end; ++l) {
      if (l != pivot) upper_.push(chosen.column[l], chosen.value[l]);
    }
    upper_.end_row();
    lower_.end_row();
    for (std::size_t l = by_row.row_start[row]; l < by_row.row_start[row + 1]; ++l) {
      if (--open_rows[by_row.column[l]] == 1) singletons.push_back(by_row.column[l]);
    }
  }
  std::vector<std::size_t> rest;
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    if (open_rows[k] > 0) rest.push_back(candidates[k]);
  }
  return rest;
}

void SparseLu::solve(View v) const {
  for (std::size_t step = 0; step < rows_.size(); ++step) {
    if (const double value = v[rows_[step]]; value != 0)
      add_row(lower_.view(), step, -value, v.data());
  }
  for (std::size_t step = rows_.size(); step-- > 0;) {
    if (double& value = v[rows_[step]]; value != 0)
      add_row(upper_.view(), step, -(value /= pivots_[step]), v.data());
  }
}

void SparseLu::solve_transposed(View v) const {
  for (std::size_t step = 0; step < rows_.size(); ++step)
    v[rows_[step]] = (v[rows_[step]] - row_dot(upper_.view(), step, v.data())) / pivots_[step];
  for (std::size_t step = rows_.size(); step-- > 0;)
    v[rows_[step]] -= row_dot(lower_.view(), step, v.data());
}

}  // namespace krylp
