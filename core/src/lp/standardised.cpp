#include "lp/standardised.hpp"

#include <array>

#include "lp/scaling.hpp"
#include "operator/rescaled_operator.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// Measuring x from a bound this far beyond the typical one would cost it too many digits.
constexpr double remote_bound = 1e5;

// A variable this near a bound that it is pressed against only makes up for rounding errors, which
// a large cost would turn into a gap.
constexpr double rounding_distance = 1e-13;

double root_mean_square_of_nonzeros(ConstView values) {
  const auto count =
      std::count_if(values.begin(), values.end(), [](double value) { return value != 0; });
  return count > 0 ? safe_norm(values) / std::sqrt(static_cast<double>(count)) : 0;
}

// Sizes this many times the next smaller are far above the rest, and are tamed to that.
constexpr double outlier_gap = 1e3;

/// The greatest size below the widest gap between the sizes, times outlier_gap; infinite if there
/// is no such gap.
double taming_limit(Vector values) {
  std::erase_if(values, [](double value) { return value == 0 || !std::isfinite(value); });
  for (double& value : values) value = std::abs(value);
  std::ranges::sort(values);
  double widest = outlier_gap;
  double limit = infinity;
  for (std::size_t k = 1; k < values.size(); ++k) {
    if (values[k] <= widest * values[k - 1]) continue;
    widest = values[k] / values[k - 1];
    limit = outlier_gap * values[k - 1];
  }
  return limit;
}

// Only a bound on the far side of zero can be a cap. It is dropped, which keeps every feasible
// point.
void drop_caps(std::array<Vector*, 2> lower, std::array<Vector*, 2> upper) {
  Vector all;
  for (const Vector* bounds : {lower[0], lower[1], upper[0], upper[1]})
    all.insert(all.end(), bounds->begin(), bounds->end());
  const double limit = taming_limit(std::move(all));
  for (std::size_t kind = 0; kind < 2; ++kind) {
    std::ranges::replace_if(
        *lower[kind], [&](double bound) { return bound < -limit; }, -infinity);
    std::ranges::replace_if(
        *upper[kind], [&](double bound) { return bound > limit; }, infinity);
  }
}

double size_of(ConstView values, Units units) {
  return units == Units::largest ? max_abs(values) : root_mean_square_of_nonzeros(values);
}

std::unique_ptr<LinearOperator> stored_matrix(const SparseView& a, ConstView row_factor,
                                              ConstView column_factor,
                                              const std::vector<UnitColumn>& slacks) {
  SparseMatrix matrix;
  matrix.columns = column_factor.size() + slacks.size();
  std::size_t slack = 0;
  for (std::size_t i = 0; i < row_factor.size(); ++i) {
    for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
      const double entry = row_factor[i] * a.value[k] * column_factor[a.column[k]];
      if (entry != 0) matrix.push(a.column[k], entry);
    }
    if (slack < slacks.size() && slacks[slack].row == i) {
      matrix.push(column_factor.size() + slack, slacks[slack].value);
      ++slack;
    }
    matrix.end_row();
  }
  return std::make_unique<SparseOperator>(std::move(matrix));
}

}  // namespace

Standardised::Standardised(const LinearProgram& program, const Frame& frame,
                           SolveContext& context) {
  const LinearOperator& a = *program.matrix;
  Scaling scaling = equilibrate(a);
  row_factor_ = std::move(scaling.row);
  column_factor_ = std::move(scaling.column);
  const Vector centre = frame.centre.empty() ? Vector(a.columns()) : frame.centre;
  Vector activity(a.rows());
  if (!frame.centre.empty()) a.apply(centre, activity);
  const auto scaled_bounds = [&](Vector bounds) {
    add_scaled(-1, activity, bounds);
    multiply(bounds, row_factor_, bounds);
    return bounds;
  };
  const auto scaled_column_bounds = [&](Vector bounds) {
    for (std::size_t j = 0; j < bounds.size(); ++j)
      bounds[j] = (bounds[j] - centre[j]) / column_factor_[j];
    return bounds;
  };
  Vector row_lower = scaled_bounds(program.row_lower);
  Vector row_upper = scaled_bounds(program.row_upper);
  Vector column_lower = scaled_column_bounds(program.column_lower);
  Vector column_upper = scaled_column_bounds(program.column_upper);
  Vector cost(a.columns());
  multiply(program.cost, column_factor_, cost);
  if (frame.units == Units::tamed) {
    drop_caps({&row_lower, &column_lower}, {&row_upper, &column_upper});
    const double limit = taming_limit(cost);
    for (double& entry : cost) entry = std::clamp(entry, -limit, limit);
  }
  const double remote = remote_bound * std::max(typical_size(row_lower), typical_size(row_upper));

  origin_.resize(a.columns());
  for (std::size_t j = 0; j < a.columns(); ++j) {
    const double unit = column_factor_[j];
    const Placement place = add_variable(column_lower[j], column_upper[j], cost[j], remote);
    origin_[j] = place.origin * unit;
    column_factor_[j] *= place.direction;
  }
  form_.rhs.resize(a.rows());
  a.apply(origin_, form_.rhs);
  add_scaled(1, centre, origin_);

  for (std::size_t i = 0; i < a.rows(); ++i) {
    const Placement place = row_lower[i] == row_upper[i]
                                ? Placement{row_lower[i], 0}
                                : add_variable(row_lower[i], row_upper[i], 0, remote);
    if (place.direction != 0) slacks_.push_back({i, -place.direction});
    form_.rhs[i] = place.origin - row_factor_[i] * form_.rhs[i];
  }

  if (const auto stored = a.entries()) {
    matrix_ = stored_matrix(*stored, row_factor_, column_factor_, slacks_);
    form_.matrix = &monitored_.emplace(*matrix_, context);
  } else {
    matrix_ = std::make_unique<RescaledOperator>(a, row_factor_, column_factor_, slacks_);
    form_.matrix = matrix_.get();
  }
  normalise(frame.units);
}

Standardised::Placement Standardised::add_variable(double lower, double upper, double cost,
                                                   double remote) {
  const std::size_t index = form_.variables();
  const bool is_free = lower < -remote && upper > remote;
  Placement place = std::abs(lower) <= std::abs(upper) ? Placement{lower, 1} : Placement{upper, -1};
  if (lower == upper) {
    place.direction = 0;  // Its column is emptied, and a cost of 1 sends what is left to zero.
  } else if (is_free) {
    place = {0, 1};
    if (lower > -infinity) form_.extra_bounds.push_back({index, -1, -lower});
    if (upper < infinity) form_.extra_bounds.push_back({index, 1, upper});
  } else if (upper - lower < infinity) {
    form_.extra_bounds.push_back({index, 1, upper - lower});
  }
  form_.cost.push_back(cost * place.direction);
  form_.kinds.push_back(is_free ? Variable::free : Variable::nonnegative);
  return place;
}

void Standardised::normalise(Units units) {
  double primal_size = size_of(form_.rhs, units);
  if (primal_size == 0) {
    Vector limits;
    for (const ExtraBound& extra : form_.extra_bounds) limits.push_back(extra.limit);
    primal_size = typical_size(limits);
  }
  const double primal_unit = nearest_power_of_two(primal_size);
  const double dual_unit = nearest_power_of_two(size_of(form_.cost, units));
  scale(1 / primal_unit, form_.rhs);
  for (ExtraBound& extra : form_.extra_bounds) extra.limit /= primal_unit;
  scale(1 / dual_unit, form_.cost);
  for (std::size_t j = 0; j < column_factor_.size(); ++j) {
    if (column_factor_[j] == 0) form_.cost[j] = 1;
  }
  scale(primal_unit, column_factor_);
  scale(dual_unit, row_factor_);
}

void Standardised::restore(const Iterate& point, Vector& x, Vector& dual) const {
  x.resize(origin_.size());
  dual.resize(row_factor_.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const bool is_on_bound = point.dual[j] > 1 && point.primal[j] < rounding_distance;
    x[j] = origin_[j] + (is_on_bound ? 0 : column_factor_[j] * point.primal[j]);
  }
  multiply(row_factor_, point.y, dual);
}

}  // namespace krylp
