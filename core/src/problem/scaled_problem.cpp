#include "problem/scaled_problem.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "operator/measured_constants.hpp"

namespace krylp {
namespace {

// Least squares has no λ to measure Aᵀy against, so it takes this fraction of the natural one.
constexpr double least_squares_fraction = 1e-3;
constexpr double usual_huber_width = 1;

}  // namespace

ScaledProblem::ScaledProblem(const Posed& posed, const RecoveryOptions& options,
                             SolveContext& context)
    : posed_(posed),
      options_(options),
      is_least_squares_(options.lambda == 0 || options.lambda_share == 0),
      monitored_(*posed.matrix, context),
      columns_(posed, monitored_, options.tolerance),
      b_(copied(posed.data.b())) {
  problem_.a = &columns_.matrix();
  problem_.column_norm = columns_.usual_norm();
  problem_.column_norms = columns_.uneven_norms();
  problem_.compressed_rows = posed.data.compressed_rows();
  problem_.row_bases = [&posed] { return row_bases(*posed.matrix); };
  problem_.grid = [this] { return columns_.is_uniform() ? posed_.grid() : Grid(); };
  problem_.is_expensive = posed.is_expensive;
  problem_.is_built_in = is_built_in(*posed.matrix);
  problem_.row_mixer = row_mixer(*posed.matrix);
  problem_.is_stored = has_stored_columns(*posed.matrix);
  if (posed.analysis) {
    problem_.analysis = &analysis_.emplace(posed, context);
    d_unit_ = analysis_->unit * columns_.penalised_factor(0);
  }
  Vector weights = penalty_weights();
  find_free_columns(weights);

  // Bounds may hold x far from zero, whatever b is.
  const Box unscaled = scaled_box();
  double least_x = 0;
  for (std::size_t j = 0; j < unscaled.distinct(); ++j)
    least_x = std::max(least_x, std::abs(unscaled.nearest(j, 0)));
  const double least_b = least_x * problem_.column_norm;
  divide_data(std::max(max_abs(b_), least_b));
  const double whole_size = norm(b_);
  problem_.b_rounding =
      4 * machine_epsilon * std::hypot(whole_size, posed.data.removed_norm_of_b() / b_unit_);
  if (posed.data.is_rounded()) problem_.hidden_rounding = machine_epsilon * whole_size;
  if (free_columns_) take_out_free_columns();
  if (analysis_ && analysis_->ignores_constants && options.ridge == 0 && unscaled.distinct() == 1 &&
      unscaled.is_free(0))
    take_out_levels();
  if (!origin_.empty() && norm(b_) <= problem_.b_rounding) set_zero(b_);
  // Where that fit is the whole answer, what it leaves may be next to nothing.
  if (max_abs(b_) == 0 || (free_columns_ && free_columns_->given() == monitored_.columns()))
    problem_.data_size = whole_size;
  const auto count = static_cast<double>(analysis_ ? monitored_.columns() : b_.size());
  divide_data(std::max(norm(b_) / (problem_.column_norm * std::sqrt(count)), least_x / b_unit_));
  problem_.b = b_;
  problem_.correlations = correlations_ = Side{*problem_.a, true}.image(b_);
  problem_.penalty = &penalty_.emplace(groups_of_x(), std::move(weights), scaled_box());

  set_lambda(is_least_squares_ ? least_squares_fraction * natural_lambda()
                               : options.lambda.value_or(0));
  if (options.sigma) problem_.loss = Loss::within(*options.sigma / b_unit_);
}

Groups ScaledProblem::groups_of_x() const {
  return analysis_ ? Groups(monitored_.columns(), 1) : posed_.groups;
}

Vector ScaledProblem::penalty_weights() {
  if (analysis_) {
    weight_unit_ = analysis_->weight_unit * d_unit_;
    return zeros(monitored_.columns());
  }
  Vector weights = copied(posed_.weights);
  for (std::size_t g = 0; g < weights.size(); ++g) {
    const std::size_t j = posed_.groups.first(g);
    if (weights[g] < infinity) weights[g] *= is_least_squares_ ? 0 : columns_.penalised_factor(j);
  }
  weight_unit_ = typical_size(weights);
  // An emptied column stays at zero under any weight.
  for (double& weight : weights)
    weight = weight < infinity ? weight / weight_unit_ : is_least_squares_ ? 0 : 1;
  return weights;
}

// An emptied column is held at zero only where D could make use of it.
Box ScaledProblem::scaled_box() const {
  const Box& given = posed_.box;
  const bool is_free = given.distinct() == 1 && given.is_free(0);
  const std::size_t n = monitored_.columns();
  bool is_uniform = given.distinct() == 1;
  for (std::size_t j = 0; j < n && is_uniform && (analysis_ || !is_free); ++j)
    is_uniform =
        columns_.factor(j) > 0 && (given.is_cone(0) || columns_.factor(j) == columns_.factor(0));
  if (is_uniform && given.is_cone(0)) return given;
  Box box{Vector(is_uniform ? 1 : n), Vector(is_uniform ? 1 : n)};
  for (std::size_t j = 0; j < box.distinct(); ++j) {
    const double unit = columns_.factor(j) * b_unit_;
    if (unit == 0 && given.nearest(j, 0) != 0)
      throw InputError(fmt::format(
          "unknown {} must be 0, as its weight is infinite or its standardised column is constant, "
          "but its bounds are [{}, {}]",
          (posed_.order.empty() || analysis_ ? j : posed_.order[j]) / posed_.data.channels(),
          given.lower(j), given.upper(j)));
    box.lowers[j] = unit > 0 ? given.lower(j) / unit : analysis_ ? 0 : -infinity;
    box.uppers[j] = unit > 0 ? given.upper(j) / unit : analysis_ ? 0 : infinity;
  }
  return box;
}

void ScaledProblem::find_free_columns(ConstView weights) {
  const std::size_t unknowns = posed_.data.unknowns();
  // The intercept comes first, so that it centres the others.
  std::vector<std::size_t> free(monitored_.columns() - unknowns);
  std::iota(free.begin(), free.end(), unknowns);
  const std::size_t intercepts = free.size();
  for (std::size_t g = 0; g < weights.size() && !analysis_ && options_.ridge == 0; ++g) {
    for (std::size_t j = posed_.groups[g].begin; j < posed_.groups[g].end && weights[g] == 0; ++j) {
      if (j < unknowns && posed_.box.is_free(j)) free.push_back(j);
    }
  }
  if (!ColumnBasis::suits(monitored_.rows(), free.size())) free.resize(intercepts);
  if (!ColumnBasis::suits(monitored_.rows(), free.size())) return;
  Vector rounding = posed_.along_columns(posed_.data.removed_norms(), 0);
  for (std::size_t j = 0; j < rounding.size(); ++j)
    rounding[j] *= machine_epsilon * columns_.factor(j);
  problem_.free_columns = &free_columns_.emplace(*problem_.a, free, rounding);
}

void ScaledProblem::divide_data(double unit) {
  unit = nearest_power_of_two(unit);
  for (Vector* values : {&b_, &origin_, &refinement_}) {
    for (double& value : *values) value /= unit;
  }
  problem_.data_size /= unit;
  problem_.b_rounding /= unit;
  problem_.hidden_rounding /= unit;
  b_unit_ *= unit;
}

// The first fit may be huge, so its residual is summed precisely. Rounding then hides only what the
// second fit's does, unless the columns were rounded themselves.
void ScaledProblem::take_out_free_columns() {
  origin_.resize(monitored_.columns());
  refinement_ = origin_;
  free_columns_->fit_precisely(*problem_.a, b_, origin_);
  free_columns_->fit(b_, refinement_);
  const bool is_rounded = posed_.data.is_rounded() || options_.standardize;
  problem_.hidden_rounding +=
      machine_epsilon * problem_.column_norm * norm(is_rounded ? origin_ : refinement_);
}

// D does not see a constant, so the one that best explains b is taken out of it.
void ScaledProblem::take_out_levels() {
  if (free_columns_) return;
  const std::size_t width = analysis_->width;
  Vector levels = zeros(width);
  Vector rest = copied(b_);
  constants_basis(*problem_.a, width).fit(rest, levels);
  origin_ = zeros(monitored_.columns());
  for (std::size_t j = 0; j < origin_.size(); ++j) origin_[j] = levels[j % width];
  const Vector image = Side{*problem_.a, false}.image(origin_);
  add_scaled(-1, image, b_);
  const bool is_copied = std::ranges::all_of(image, [&](double value) {
    return value == 0 || std::ranges::find(levels, value) != levels.end();
  });
  if (!is_copied)
    problem_.hidden_rounding += machine_epsilon * problem_.column_norm * norm(origin_);
}

/// `lambda` and `y_unit` are the scaled λ and the user's y over the scaled one.
Loss ScaledProblem::loss_at(double lambda, double y_unit) const {
  if (options_.loss == LossFunction::squares) return Loss::squares(lambda);
  const bool is_huber = options_.loss == LossFunction::huber;
  const double slope = is_huber ? options_.huber_width.value_or(usual_huber_width) : 1;
  const Observations& data = posed_.data;
  const Groups rows(b_.size() / data.row_parts(), data.row_parts());
  Vector slopes = zeros(rows.count());
  for (std::size_t i = 0; i < slopes.size(); ++i)
    slopes[i] = slope * data.root_weight(i / data.channels()) / y_unit;
  return Loss::robust(is_huber ? lambda : 0, {rows, std::move(slopes)});
}

Vector ScaledProblem::ridge_weights() const {
  const Groups& groups = penalty_->groups();
  const double per_weight = options_.ridge_per_lambda * lambda();
  Vector ridge(options_.ridge > 0 || per_weight > 0 ? groups.count() : 0);
  const double unit = b_unit_ / y_unit_;
  for (std::size_t g = 0; g < ridge.size() && groups.first(g) < posed_.data.unknowns(); ++g) {
    const double factor = columns_.penalised_factor(groups.first(g));
    const double weight = per_weight > 0 && posed_.weights[g] < infinity ? posed_.weights[g] : 0;
    ridge[g] = (options_.ridge + per_weight * weight) * factor * unit * factor;
  }
  return ridge;
}

void ScaledProblem::set_lambda(double lambda) {
  lambda_ = lambda;
  y_unit_ = (lambda > 0 ? lambda : 1) * weight_unit_;
  problem_.objective_unit = b_unit_ * y_unit_;
  problem_.loss = loss_at(scaled_lambda(lambda), y_unit_);
  penalty_->set_ridge(ridge_weights());
}

double ScaledProblem::natural_lambda() const {
  Vector gradient = copied(b_);
  loss_at(1, b_unit_).to_gradient(gradient);
  const double size = safe_norm(gradient);
  return problem_.column_norm * (size > 0 ? size : 1) * b_unit_ / weight_unit_;
}

double ScaledProblem::largest_correlation() const {
  Vector gradient(posed_.data.b().begin(), posed_.data.b().end());
  loss_at(1, 1).to_gradient(gradient);
  const Vector g = Side{monitored_, true}.image(gradient);
  const std::size_t parts = posed_.data.column_parts();
  double largest = 0;
  for (std::size_t k = 0; k < posed_.data.unknowns(); k += parts) {
    const double size = parts == 1 ? std::abs(g[k]) : std::hypot(g[k], g[k + 1]);
    largest = std::max(largest, size * (columns_.factor(k) / columns_.penalised_factor(k)));
  }
  return largest;
}

Vector ScaledProblem::scaled_x(ConstView x) const {
  Vector scaled = zeros(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (x[j] == 0 && origin(j) == 0 && refinement(j) == 0) continue;
    const double unit = columns_.factor(j) * b_unit_;
    if (unit != 0) scaled[j] = (x[j] / unit - origin(j)) - refinement(j);
  }
  penalty_->confine(scaled);
  return scaled;
}

// A value at a scaled bound is exactly on the user's.
Vector ScaledProblem::user_x(ConstView x) const {
  Vector own = zeros(x.size());
  for (std::size_t j = 0; j < x.size(); ++j)
    own[j] = ((x[j] + refinement(j)) + origin(j)) * b_unit_ * columns_.factor(j) + 0.0;
  const Box& box = penalty_->box();
  for (std::size_t j = 0; j < x.size() && penalty_->has_bounds(); ++j) {
    if (columns_.factor(j) == 0) continue;
    own[j] = posed_.box.nearest(j, x[j] == box.lower(j)   ? -infinity
                                   : x[j] == box.upper(j) ? infinity
                                                          : own[j]);
  }
  return own;
}

}  // namespace krylp
