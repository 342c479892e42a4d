#include "lp/standardised.hpp"

#include "lp/scaling.hpp"
#include "operator/rescaled_operator.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// Measuring x from a bound this far beyond the typical one would cost it too many digits.
constexpr double remote_bound = 1e5;

double root_mean_square_of_nonzeros(ConstView values) {
  const auto count =
      std::count_if(values.begin(), values.end(), [](double value) { return value != 0; });
  return count > 0 ? safe_norm(values) / std::sqrt(static_cast<double>(count)) : 0;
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

Standardised::Standardised(const LinearProgram& program, SolveContext& context) {
  const LinearOperator& a = *program.matrix;
  Scaling scaling = equilibrate(a);
  row_factor_ = std::move(scaling.row);
  column_factor_ = std::move(scaling.column);
  Vector row_lower = program.row_lower;
  Vector row_upper = program.row_upper;
  multiply(row_lower, row_factor_, row_lower);
  multiply(row_upper, row_factor_, row_upper);
  const double remote = remote_bound * std::max(typical_size(row_lower), typical_size(row_upper));

  origin_.resize(a.columns());
  for (std::size_t j = 0; j < a.columns(); ++j) {
    const double unit = column_factor_[j];
    const Placement place =
        add_variable(program.column_lower[j] / unit, program.column_upper[j] / unit,
                     program.cost[j] * unit, remote);
    origin_[j] = place.origin * unit;
    column_factor_[j] *= place.direction;
  }

  form_.rhs.resize(a.rows());
  a.apply(origin_, form_.rhs);
  std::vector<UnitColumn> slacks;
  for (std::size_t i = 0; i < a.rows(); ++i) {
    const Placement place = row_lower[i] == row_upper[i]
                                ? Placement{row_lower[i], 0}
                                : add_variable(row_lower[i], row_upper[i], 0, remote);
    if (place.direction != 0) slacks.push_back({i, -place.direction});
    form_.rhs[i] = place.origin - row_factor_[i] * form_.rhs[i];
  }

  if (const auto stored = a.entries()) {
    matrix_ = stored_matrix(*stored, row_factor_, column_factor_, slacks);
    form_.matrix = &monitored_.emplace(*matrix_, context);
  } else {
    matrix_ = std::make_unique<RescaledOperator>(a, row_factor_, column_factor_, std::move(slacks));
    form_.matrix = matrix_.get();
  }
  normalise();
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
  form_.is_free.push_back(static_cast<char>(is_free));
  return place;
}

void Standardised::normalise() {
  double primal_size = root_mean_square_of_nonzeros(form_.rhs);
  if (primal_size == 0) {
    Vector limits;
    for (const ExtraBound& extra : form_.extra_bounds) limits.push_back(extra.limit);
    primal_size = typical_size(limits);
  }
  const double primal_unit = nearest_power_of_two(primal_size);
  const double dual_unit = nearest_power_of_two(root_mean_square_of_nonzeros(form_.cost));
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
  for (std::size_t j = 0; j < x.size(); ++j)
    x[j] = origin_[j] + column_factor_[j] * point.primal[j];
  multiply(row_factor_, point.y, dual);
}

}  // namespace krylp
