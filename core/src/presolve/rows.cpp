#include "presolve/reducer.hpp"

namespace krylp {
namespace {

// Bounds that cross by less than this many times presolve's tolerance are put down to the rounding
// of the data, and made to meet.
constexpr double crossing_slacks = 1000;
// However large the bounds are, a crossing wider than this is never put down to rounding.
constexpr double widest_crossing = 1e-7;

}  // namespace

bool Reducer::is_contradiction(double excess, double size) {
  if (excess > slack_at(size) + std::min(crossing_slacks * slack_at(size), widest_crossing))
    return true;
  has_closed_gap_ = has_closed_gap_ || excess > slack_at(size);
  return false;
}

void Reducer::reduce_rows() {
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    if (rows_.alive(i)) reduce_row(i);
  }
}

void Reducer::reduce_row(std::size_t i) {
  const double lower = rows_.lower[i];
  const double upper = rows_.upper[i];
  const double low = model_.activity(i).low();
  const double high = model_.activity(i).high();
  if (is_contradiction(low - upper, upper) || is_contradiction(lower - high, lower)) return;
  if (rows_.count(i) == 0 || (low >= lower - slack_at(lower) && high <= upper + slack_at(upper))) {
    drop_row(i);
  } else if (rows_.count(i) == 1) {
    const auto [j, value] = model_.row(i)[0];
    absorb_row(i, j, value, true);
  } else if (high <= lower + slack_at(lower)) {
    force_row(i, 1);
  } else if (low >= upper - slack_at(upper)) {
    force_row(i, -1);
  } else if (!is_equation(i)) {
    if (low >= lower) rows_.lower[i] = -infinity;
    if (high <= upper) rows_.upper[i] = infinity;
  }
}

void Reducer::drop_row(std::size_t i) {
  model_.remove_row(i);
  ++removed_;
}

void Reducer::force_row(std::size_t i, double sign) {
  const std::vector<Term> terms(model_.row(i).begin(), model_.row(i).end());
  stack_.push(ForcingRow{i, sign, stack_.save(terms)});
  drop_row(i);
  for (const auto [j, value] : terms)
    fix_column(j, sign * value > 0 ? columns_.upper[j] : columns_.lower[j]);
}

void Reducer::absorb_row(std::size_t i, std::size_t target, double ratio, bool into_column) {
  const Lines& lines = into_column ? columns_ : rows_;
  const double implied_lower = (ratio > 0 ? rows_.lower[i] : rows_.upper[i]) / ratio;
  const double implied_upper = (ratio > 0 ? rows_.upper[i] : rows_.lower[i]) / ratio;
  const bool gives_lower = implied_lower > lines.lower[target];
  const bool gives_upper = implied_upper < lines.upper[target];
  double lower = gives_lower ? implied_lower : lines.lower[target];
  double upper = gives_upper ? implied_upper : lines.upper[target];
  if (is_contradiction(std::abs(ratio) * (lower - upper), ratio * lower)) return;
  // Where the two meet, the bound that was there before is the exact one.
  if (upper - lower <= 1e-14 * std::min(std::abs(lower), std::abs(upper)) &&
      upper - lower < infinity)
    lower = upper = gives_lower ? upper : lower;

  stack_.push(AbsorbedRow{i, target, ratio, into_column, gives_lower, gives_upper});
  drop_row(i);
  if (into_column) return model_.set_column_bounds(target, lower, upper);
  rows_.lower[target] = lower;
  rows_.upper[target] = upper;
}

}  // namespace krylp
