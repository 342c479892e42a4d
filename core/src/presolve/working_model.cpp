#include "presolve/working_model.hpp"

#include "support/sparse_matrix.hpp"

namespace krylp {
Lines::Lines(Vector lower_bounds, Vector upper_bounds)
    : lower(std::move(lower_bounds)),
      upper(std::move(upper_bounds)),
      terms_(size()),
      count_(size()),
      alive_(size(), 1) {}

WorkingModel::WorkingModel(const LinearProgram& program)
    : rows(program.row_lower, program.row_upper),
      columns(program.column_lower, program.column_upper),
      cost(program.cost),
      constant(program.constant),
      activities_(rows.size()) {
  const SparseView a = program.matrix->entries().value();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows.terms_[i].reserve(a.row_start[i + 1] - a.row_start[i]);
    for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
      if (a.value[k] == 0) continue;
      const auto j = static_cast<std::size_t>(a.column[k]);
      rows.terms_[i].push_back({j, a.value[k]});
      ++columns.count_[j];
    }
    rows.count_[i] = rows.terms_[i].size();
  }
  if (!program.quadratic) return;
  const SparseView q = program.quadratic->entries().value();
  hessian_.resize(columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    hessian_[j].reserve(q.row_start[j + 1] - q.row_start[j]);
    for (std::size_t k = q.row_start[j]; k < q.row_start[j + 1]; ++k) {
      if (q.value[k] != 0)
        hessian_[j].push_back({static_cast<std::size_t>(q.column[k]), q.value[k]});
    }
  }
}

void WorkingModel::list_column_terms() {
  for (std::size_t j = 0; j < columns.size(); ++j) columns.terms_[j].reserve(columns.count_[j]);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!rows.alive(i)) continue;
    for (const auto [j, value] : row(i)) columns.terms_[j].push_back({i, value});
  }
  has_column_terms_ = true;
}

Terms WorkingModel::hessian(std::size_t j) {
  if (hessian_.empty()) return {};
  std::erase_if(hessian_[j], [&](const Term& term) { return !columns.alive(term.index); });
  return hessian_[j];
}

Terms WorkingModel::live_terms(Lines& own, const Lines& crossing, std::size_t k) {
  std::vector<Term>& terms = own.terms_[k];
  if (terms.size() != own.count_[k])
    std::erase_if(terms, [&](const Term& term) { return !crossing.alive(term.index); });
  return terms;
}

const SumRange& WorkingModel::activity(std::size_t i) {
  std::optional<SumRange>& range = activities_[i];
  if (!range) {
    range.emplace();
    for (const auto [j, value] : row(i)) {
      range->add(value, columns.lower[j], columns.upper[j]);
      if (range->is_hopeless()) break;
    }
  }
  return *range;
}

void WorkingModel::forget_activities(std::size_t j) {
  for (const Term& term : column(j)) activities_[term.index].reset();
}

void WorkingModel::remove_row(std::size_t i) {
  for (const Term& term : row(i)) --columns.count_[term.index];
  rows.alive_[i] = 0;
}

void WorkingModel::remove_column(std::size_t j) {
  forget_activities(j);
  for (const Term& term : column(j)) --rows.count_[term.index];
  columns.alive_[j] = 0;
}

void WorkingModel::set_column_bounds(std::size_t j, double lower, double upper) {
  forget_activities(j);
  columns.lower[j] = lower;
  columns.upper[j] = upper;
}

void WorkingModel::shift_row(std::size_t i, double amount) {
  rows.lower[i] = cleanly_added(rows.lower[i], -amount);
  rows.upper[i] = cleanly_added(rows.upper[i], -amount);
}

void WorkingModel::add_to_entry(std::size_t i, std::size_t j, double amount) {
  if (!has_column_terms_) list_column_terms();
  const auto update = [&](Lines& lines, std::size_t line, std::size_t index) {
    std::vector<Term>& terms = lines.terms_[line];
    const auto place = std::partition_point(terms.begin(), terms.end(),
                                            [&](const Term& term) { return term.index < index; });
    if (place == terms.end() || place->index != index) {
      terms.insert(place, {index, amount});
      ++lines.count_[line];
      return;
    }
    place->value = cleanly_added(place->value, amount);
    if (place->value == 0) {
      terms.erase(place);
      --lines.count_[line];
    }
  };
  update(rows, i, j);
  update(columns, j, i);
  activities_[i].reset();
}

LinearProgram WorkingModel::extract(std::vector<std::size_t>& kept_rows,
                                    std::vector<std::size_t>& kept_columns) {
  LinearProgram program;
  program.constant = constant;
  std::vector<std::size_t> new_index(columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if (!columns.alive(j)) continue;
    new_index[j] = kept_columns.size();
    kept_columns.push_back(j);
    program.cost.push_back(cost[j]);
    program.column_lower.push_back(columns.lower[j]);
    program.column_upper.push_back(columns.upper[j]);
  }
  SparseMatrix matrix;
  matrix.columns = kept_columns.size();
  std::size_t entries = 0;
  for (const std::size_t j : kept_columns) entries += columns.count(j);
  matrix.reserve(entries);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!rows.alive(i)) continue;
    kept_rows.push_back(i);
    program.row_lower.push_back(rows.lower[i]);
    program.row_upper.push_back(rows.upper[i]);
    for (const auto [j, value] : row(i)) matrix.push(new_index[j], value);
    matrix.end_row();
  }
  program.matrix = std::make_shared<SparseOperator>(std::move(matrix));
  SparseMatrix q;
  q.columns = kept_columns.size();
  for (const std::size_t j : kept_columns) {
    for (const auto [k, value] : hessian(j)) q.push(new_index[k], value);
    q.end_row();
  }
  if (!q.value.empty()) program.quadratic = std::make_shared<SparseOperator>(std::move(q));
  return program;
}

}  // namespace krylp
