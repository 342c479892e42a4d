#include "presolve/reducer.hpp"

namespace krylp {
namespace {

struct DualBounds {
  Vector lower, upper;
};

// A row without a lower bound has y ≤ 0, and one without an upper bound y ≥ 0.
DualBounds bounds_from_rows(const Lines& rows) {
  DualBounds bounds{Vector(rows.size()), Vector(rows.size())};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows.upper[i] < infinity) bounds.lower[i] = -infinity;
    if (rows.lower[i] > -infinity) bounds.upper[i] = infinity;
  }
  return bounds;
}

// A singleton column without an upper bound has c − a y ≥ 0, and without a lower bound ≤ 0.
DualBounds tightened_by_singletons(WorkingModel& model, DualBounds bounds) {
  const Lines& columns = model.columns;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if (!columns.alive(j) || columns.count(j) != 1 || !model.is_linear(j)) continue;
    const auto [i, value] = model.column(j)[0];
    const double limit = model.cost[j] / value;
    if (std::isinf(value > 0 ? columns.upper[j] : columns.lower[j]))
      bounds.upper[i] = std::min(bounds.upper[i], limit);
    if (std::isinf(value > 0 ? columns.lower[j] : columns.upper[j]))
      bounds.lower[i] = std::max(bounds.lower[i], limit);
  }
  return bounds;
}

SumRange reduced_cost_range(WorkingModel& model, std::size_t j, const DualBounds& bounds) {
  SumRange range{model.cost[j], model.cost[j]};
  for (const auto [i, value] : model.column(j)) {
    range.add(-value, bounds.lower[i], bounds.upper[i]);
    if (range.infinite_low > 0 && range.infinite_high > 0) break;
  }
  return range;
}

}  // namespace

void Reducer::reduce_columns() {
  const DualBounds by_sign = bounds_from_rows(rows_);
  const DualBounds tight = tightened_by_singletons(model_, by_sign);
  std::vector<std::pair<std::size_t, double>> relieving;
  for (std::size_t j = 0; j < columns_.size(); ++j) {
    if (!columns_.alive(j)) continue;
    const double lower = columns_.lower[j];
    const double upper = columns_.upper[j];
    if (lower == upper || (columns_.count(j) == 0 && model_.cost[j] == 0 && model_.is_linear(j))) {
      fix_column(j, std::clamp(0.0, lower, upper));
      continue;
    }
    if (!model_.is_linear(j)) continue;
    // A singleton may be what gave the tight bounds, so it may use them only with a margin.
    const SumRange strong = reduced_cost_range(model_, j, tight);
    const SumRange weak = columns_.count(j) == 1 ? reduced_cost_range(model_, j, by_sign) : strong;
    const double margin = 1e-9 * (std::abs(model_.cost[j]) + std::abs(strong.finite_low) +
                                  std::abs(strong.finite_high));
    if (strong.low() > margin || (weak.low() >= 0 && lower > -infinity)) {
      fix_at_bound(j, 1);
    } else if (strong.high() < -margin || (weak.high() <= 0 && upper < infinity)) {
      fix_at_bound(j, -1);
    } else if (model_.cost[j] == 0) {
      const SumRange locks = reduced_cost_range(model_, j, by_sign);
      if (locks.low() == 0 || locks.high() == 0)
        relieving.emplace_back(j, locks.low() == 0 ? -1 : 1);
    }
  }
  // Removing rows would outdate the dual bounds, so it waits until here.
  for (const auto& [j, direction] : relieving) relieve_rows(j, direction);
}

bool Reducer::fix_at_bound(std::size_t j, double reduced_cost_sign) {
  const double bound = reduced_cost_sign > 0 ? columns_.lower[j] : columns_.upper[j];
  if (std::isfinite(bound)) fix_column(j, bound);
  return std::isfinite(bound);
}

void Reducer::fix_column(std::size_t j, double value) {
  stack_.push(FixedColumn{j, value, model_.cost[j], stack_.save(model_.column(j)),
                          stack_.save(model_.hessian(j))});
  for (const auto [i, entry] : model_.column(j)) model_.shift_row(i, entry * value);
  model_.constant += model_.cost[j] * value;
  for (const auto [k, entry] : model_.hessian(j)) {
    if (k == j) model_.constant += entry * square(value) / 2;
    if (k != j) model_.cost[k] += entry * value;
  }
  model_.remove_column(j);
  ++removed_;
}

// Moving x_j in `direction` costs nothing and only loosens its rows.
void Reducer::relieve_rows(std::size_t j, double direction) {
  if (fix_at_bound(j, -direction)) return;
  const std::vector<Term> terms(model_.column(j).begin(), model_.column(j).end());
  for (const auto [i, value] : terms) {
    stack_.push(RelievedRow{j, value, rows_.lower[i], rows_.upper[i], stack_.save(model_.row(i))});
    drop_row(i);
  }
  fix_column(j, std::clamp(0.0, columns_.lower[j], columns_.upper[j]));
}

}  // namespace krylp
