#include "lp/standardised.hpp"

#include "lp/quadratic.hpp"
#include "lp/scaling.hpp"
#include "operator/rescaled_operator.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// A variable this near a bound that it is pressed against only makes up for rounding errors, which
// a large cost would turn into a gap. So does a dual this near to its slack's multiplier, where the
// row has a distant bound.
constexpr double rounding_distance = 1e-13;

double root_mean_square_of_nonzeros(ConstView values) {
  const auto count =
      std::count_if(values.begin(), values.end(), [](double value) { return value != 0; });
  return count > 0 ? safe_norm(values) / std::sqrt(static_cast<double>(count)) : 0;
}

// Sizes this many times the next smaller are far above the rest.
constexpr double outlier_gap = 1e3;

/// The greatest size below the widest gap between the sizes; infinite if there is no such gap.
double greatest_ordinary_size(Vector values) {
  std::erase_if(values, [](double value) { return value == 0 || !std::isfinite(value); });
  for (double& value : values) value = std::abs(value);
  std::ranges::sort(values);
  double widest = outlier_gap;
  double greatest = infinity;
  for (std::size_t k = 1; k < values.size(); ++k) {
    if (values[k] <= widest * values[k - 1]) continue;
    widest = values[k] / values[k - 1];
    greatest = values[k - 1];
  }
  return greatest;
}

void shrink_penalties(const LinearProgram& program, View column_factor) {
  Vector cost(column_factor.size());
  multiply(program.cost, column_factor, cost);
  const double ordinary = greatest_ordinary_size(cost);
  for (std::size_t j = 0; j < cost.size(); ++j) {
    const double pressed = cost[j] > 0 ? program.column_lower[j] : program.column_upper[j];
    if (std::abs(cost[j]) > ordinary && std::isfinite(pressed))
      column_factor[j] *= nearest_power_of_two(ordinary / std::abs(cost[j]));
  }
}

std::unique_ptr<LinearOperator> stored_matrix(const SparseView& a, ConstView row_factor,
                                              ConstView column_factor,
                                              const std::vector<UnitColumn>& slacks) {
  SparseMatrix matrix;
  matrix.columns = column_factor.size() + slacks.size();
  matrix.reserve(a.value.size() + slacks.size());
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

Standardised::Standardised(const LinearProgram& program, bool shrinks_huge_costs,
                           SolveContext& context) {
  const LinearOperator& a = *program.matrix;
  Vector curvature = program.quadratic ? hessian_diagonal(*program.quadratic) : Vector();
  Scaling scaling = equilibrate(a, curvature);
  row_factor_ = std::move(scaling.row);
  column_factor_ = std::move(scaling.column);
  if (shrinks_huge_costs) shrink_penalties(program, column_factor_);

  Ranges ranges = place_columns(program);
  const Vector rhs = place_rows(program, ranges);
  if (const auto stored = a.entries()) {
    matrix_ = stored_matrix(*stored, row_factor_, column_factor_, slacks_);
    form_.emplace(monitored_.emplace(*matrix_, context), rhs);
  } else {
    matrix_ = std::make_unique<RescaledOperator>(a, row_factor_, column_factor_, slacks_);
    form_.emplace(*matrix_, rhs);
  }
  set_objective(program, std::move(curvature));
  normalise(program, ranges);
}

// A fixed column is emptied, and its variable then has no reason to move.
Standardised::Ranges Standardised::place_columns(const LinearProgram& program) {
  Ranges ranges{program.column_lower, program.column_upper};
  origin_.resize(column_factor_.size());
  for (std::size_t j = 0; j < origin_.size(); ++j) {
    double& lower = ranges.lower[j];
    double& upper = ranges.upper[j];
    origin_[j] = std::clamp(0.0, lower, upper);
    const bool is_fixed = lower == upper;
    lower = is_fixed ? -infinity : (lower - origin_[j]) / column_factor_[j];
    upper = is_fixed ? infinity : (upper - origin_[j]) / column_factor_[j];
    if (is_fixed) column_factor_[j] = 0;
  }
  return ranges;
}

/// Adds the slacks, and returns the right-hand side.
Vector Standardised::place_rows(const LinearProgram& program, Ranges& ranges) {
  Vector rhs(row_factor_.size());
  program.matrix->apply(origin_, rhs);
  for (std::size_t i = 0; i < rhs.size(); ++i) {
    const double origin = std::clamp(0.0, program.row_lower[i], program.row_upper[i]);
    rhs[i] = row_factor_[i] * (origin - rhs[i]);
    if (program.row_lower[i] == program.row_upper[i]) continue;
    slacks_.push_back({i, -1});
    ranges.lower.push_back(row_factor_[i] * (program.row_lower[i] - origin));
    ranges.upper.push_back(row_factor_[i] * (program.row_upper[i] - origin));
  }
  return rhs;
}

void Standardised::set_objective(const LinearProgram& program, Vector curvature) {
  const View cost = View(form_->cost).first(origin_.size());
  if (program.quadratic) program.quadratic->apply(origin_, cost);
  objective_at_origin_ = program.constant + dot(program.cost, origin_) + dot(cost, origin_) / 2;
  add_scaled(1, program.cost, cost);
  multiply(cost, column_factor_, cost);
  if (!program.quadratic) return;
  for (std::size_t j = 0; j < curvature.size(); ++j) curvature[j] *= square(column_factor_[j]);
  curvature.resize(form_->cost.size());
  form_->curvature = std::move(curvature);
}

// Chooses the units of x and of the duals. With no right-hand side, x has the size of its ordinary
// bounds, or that at which Q balances the costs.
void Standardised::normalise(const LinearProgram& program, const Ranges& ranges) {
  StandardForm& form = *form_;
  const double cost_size = root_mean_square_of_nonzeros(form.cost);
  const double curvature = max_abs(form.curvature) > 0 ? typical_size(form.curvature) : 0;
  double primal_size = root_mean_square_of_nonzeros(form.rhs);
  if (primal_size == 0) {
    Vector sizes = ranges.lower;
    sizes.insert(sizes.end(), ranges.upper.begin(), ranges.upper.end());
    if (curvature > 0) sizes.push_back(cost_size / curvature);
    const double ordinary = greatest_ordinary_size(sizes);
    std::erase_if(sizes, [&](double size) { return std::abs(size) > ordinary; });
    primal_size = typical_size(sizes);
  }
  const double primal_unit = nearest_power_of_two(primal_size);
  double dual_unit = nearest_power_of_two(std::max(cost_size, primal_unit * curvature));
  if (program.quadratic) {
    // Q is scaled on both sides by the root of their ratio, which must be exact too.
    const double root = nearest_power_of_two(std::sqrt(primal_unit / dual_unit));
    dual_unit = primal_unit / square(root);
    scale(square(root), form.curvature);
    Vector scales = column_factor_;
    scale(root, scales);
    scales.resize(form.cost.size());
    coupling_ = scaled_coupling(*program.quadratic, scales, form.curvature);
    form.coupling = coupling_.get();
  }
  scale(1 / primal_unit, form.rhs);
  scale(1 / dual_unit, form.cost);
  for (std::size_t j = 0; j < ranges.lower.size(); ++j)
    form.bounds.add(j, ranges.lower[j] / primal_unit, ranges.upper[j] / primal_unit);
  scale(primal_unit, column_factor_);
  scale(dual_unit, row_factor_);
  objective_unit_ = primal_unit * dual_unit;
}

double Standardised::relative_complementarity(const Residuals& residuals) const {
  return objective_unit_ * residuals.complementarity /
         (1 + std::abs(objective_at_origin_ + objective_unit_ * residuals.quality.objective));
}

void Standardised::restore(const Iterate& point, Vector& x, Vector& dual) const {
  const std::size_t n = origin_.size();
  x.assign(point.x.begin(), point.x.begin() + static_cast<std::ptrdiff_t>(n));
  Vector slack_multiplier(slacks_.size());
  for (std::size_t k = 0; k < form_->bounds.size(); ++k) {
    const auto [j, sign, limit] = form_->bounds[k];
    if (j >= n) slack_multiplier[j - n] += sign * point.multiplier[k];
    if (j < n && point.multiplier[k] > 1 && point.slack[k] < rounding_distance) x[j] = sign * limit;
  }
  multiply(x, column_factor_, x);
  add_scaled(1, origin_, x);
  dual = point.y;
  for (std::size_t k = 0; k < slacks_.size(); ++k) {
    double& own = dual[slacks_[k].row];
    if (std::abs(own - slack_multiplier[k]) < rounding_distance) own = slack_multiplier[k];
  }
  multiply(row_factor_, dual, dual);
}

}  // namespace krylp
