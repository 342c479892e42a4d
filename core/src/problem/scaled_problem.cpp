#include "problem/scaled_problem.hpp"

#include "operator/measured_constants.hpp"
#include "operator/probing.hpp"
#include "operator/side.hpp"

namespace krylp {
namespace {

// Columns within this factor of their usual norm are not worth rescaling.
constexpr double unscaled_range = 16;
// Among columns of one norm, a random correlation is below this share of their root mean square
// about once in a hundred, and its median is within this factor of it.
constexpr double faint_share = 0.01;
constexpr double usual_faint_count = 0.03;
constexpr double usual_median_ratio = 4;
// With so few columns the statistics above say nothing, and looking at each is cheap.
constexpr std::size_t few_columns = 200;
// A transform returns rounding noise for an empty column, which must not be scaled up.
constexpr double faintest_probed_column = 1e-14;

// Least squares has no λ to measure Aᵀy against, so it takes this share of ‖b‖ times a column's
// norm.
constexpr double least_squares_share = 1e-3;

bool may_have_uneven_columns(const LinearOperator& a, const AdjointTest& test) {
  const auto n = static_cast<double>(a.columns());
  const double spread = safe_norm(test.aty) / std::sqrt(n);
  const auto faint = static_cast<double>(std::ranges::count_if(
      test.aty, [&](double value) { return std::abs(value) < faint_share * spread; }));
  const bool looks_even =
      faint < usual_faint_count * n && spread < usual_median_ratio * typical_size(test.aty);
  if (looks_even && a.columns() > few_columns) return false;
  // Orthogonal rows are worth more than even columns, and a mask leaves a basis with both kinds.
  Vector image(a.rows());
  Vector direction = test.aty;
  scale(1 / nearest_power_of_two(spread), direction);
  a.apply(direction, image);
  add_scaled(-dot(image, test.y) / dot(test.y, test.y), test.y, image);
  return safe_norm(image) > 1e-10 * spread;
}

double scale_for(double norm, double usual) {
  const bool is_usual =
      norm == 0 || (norm < unscaled_range * usual && norm > usual / unscaled_range);
  return is_usual ? 1 : 1 / nearest_power_of_two(norm / usual);
}

}  // namespace

ScaledProblem::ScaledProblem(const Posed& posed, ConstView b, const RecoveryOptions& options,
                             SolveContext& context)
    : monitored_(*posed.matrix, context) {
  problem_.row_bases = [&posed] { return row_bases(*posed.matrix); };
  problem_.row_mixer = row_mixer(*posed.matrix);
  // Least squares is the problem with no weights, under any λ.
  const bool is_least_squares = options.lambda == 0 || options.lambda_share == 0;
  scale_columns(posed, options.tolerance);
  posed.analysis ? set_analysis(posed, context)
                 : set_penalty(posed, options.nonnegative, is_least_squares);
  scale_data(b);
  correlations_ = Side{*problem_.a, true}.image(b_);
  problem_.correlations = correlations_;
  set_lambda(is_least_squares ? least_squares_lambda() : options.lambda.value_or(0));
  if (options.sigma) problem_.loss = Loss::within(*options.sigma / b_unit_);
  if (is_least_squares) lambda_ = 0;
}

double ScaledProblem::least_squares_lambda() const {
  return least_squares_share * problem_.column_norm * std::max(1.0, norm(b_)) * b_unit_ /
         weight_unit_;
}

void ScaledProblem::set_lambda(double lambda) {
  lambda_ = lambda;
  problem_.loss = Loss::squares(lambda / b_unit_ * weight_unit_);
  y_unit_ = (lambda > 0 ? lambda : 1) * weight_unit_;
  problem_.objective_unit = b_unit_ * y_unit_;
}

double ScaledProblem::largest_correlation(ConstView b) const {
  const Vector g = Side{monitored_, true}.image(b);
  double largest = 0;
  for (std::size_t k = 0; k < g.size(); k += analysis_.parts)
    largest = std::max(largest, safe_norm(ConstView(g).subspan(k, analysis_.parts)));
  return largest;
}

/// The columns' norms; or none, with their root mean square in `usual`, if they look even.
Vector ScaledProblem::uneven_norms(double tolerance, bool may_differ, double& usual) const {
  const AdjointTest test = require_adjoint(monitored_, tolerance);
  if (test.column_norm > 0) usual = test.column_norm;
  if (!may_differ || !may_have_uneven_columns(monitored_, test)) return {};
  Vector norms = column_norms(monitored_);
  const double noise = monitored_.entries() || monitored_.has_columns()
                           ? 0
                           : faintest_probed_column * max_abs(norms);
  std::ranges::replace_if(
      norms, [&](double norm) { return norm < noise; }, 0.0);
  return norms;
}

void ScaledProblem::scale_columns(const Posed& posed, double tolerance) {
  double usual = 1;
  // D would lose its structure if the columns were scaled apart.
  Vector norms = posed.analysis ? Vector() : stored_norms(*posed.matrix);
  problem_.is_stored = !norms.empty();
  if (!problem_.is_stored) norms = uneven_norms(tolerance, !posed.analysis, usual);
  column_scale_.assign(monitored_.columns(), 1.0);
  if (max_abs(norms) > 0) {
    // A group's columns must keep their proportions.
    for (std::size_t g = 0; g < posed.groups.count() && posed.groups.common_size() != 1; ++g) {
      const View own = posed.groups[g](View(norms));
      std::ranges::fill(own, std::ranges::max(own));
    }
    const double median = typical_size(norms);
    std::ranges::transform(norms, column_scale_.begin(),
                           [&](double norm) { return scale_for(norm, median); });
    multiply(norms, column_scale_, norms);
    if (problem_.is_stored || std::ranges::min(column_scale_) < std::ranges::max(column_scale_))
      usual = safe_norm(norms) / std::sqrt(static_cast<double>(norms.size()));
  }
  scale(scale_for(usual, 1), column_scale_);
  problem_.column_norm = usual * scale_for(usual, 1);
  for (std::size_t g = 0; g < posed.weights.size() && !posed.analysis; ++g) {
    if (posed.weights[g] == infinity) set_zero(posed.groups[g](View(column_scale_)));
  }
  problem_.a = &monitored_;
  if (std::ranges::all_of(column_scale_, [](double factor) { return factor == 1; }))
    column_scale_ = {};
  else
    problem_.a = &rescaled_.emplace(monitored_, Vector(monitored_.rows(), 1.0), column_scale_);
}

void ScaledProblem::set_penalty(const Posed& posed, bool nonnegative, bool is_least_squares) {
  Vector weights = posed.weights;
  std::vector<std::size_t> unpenalised;
  for (std::size_t g = 0; g < weights.size(); ++g) {
    const Piece entries = posed.groups[g];
    if (weights[g] < infinity) weights[g] *= is_least_squares ? 0 : column_scale(entries.begin);
    // Under x ≥ 0 only the intercept, with its two signs, is free.
    if (weights[g] > 0 || (nonnegative && entries.begin < posed.user_entries)) continue;
    for (std::size_t j = entries.begin; j < entries.end; ++j) unpenalised.push_back(j);
  }
  weight_unit_ = typical_size(weights);
  // An emptied column stays at zero under any weight.
  for (double& weight : weights)
    weight = weight < infinity ? weight / weight_unit_ : is_least_squares ? 0 : 1;
  problem_.penalty = &penalty_.emplace(posed.groups, std::move(weights), nonnegative);
  // Of too many, the intercept is still taken out, since that centres the others.
  if (!ColumnBasis::suits(monitored_.rows(), unpenalised.size()))
    std::erase_if(unpenalised, [&](std::size_t j) { return j < posed.user_entries; });
  if (ColumnBasis::suits(monitored_.rows(), unpenalised.size()))
    problem_.free_columns = &free_columns_.emplace(*problem_.a, unpenalised);
}

void ScaledProblem::set_analysis(const Posed& posed, SolveContext& context) {
  analysis_.d = &monitored_d_.emplace(*posed.analysis, context);
  const double factor =
      scale_for(require_adjoint(*analysis_.d, context.options().tolerance).column_norm, 1);
  if (factor != 1)
    analysis_.d = &rescaled_d_.emplace(*monitored_d_, Vector(analysis_.d->rows(), 1.0),
                                       Vector(analysis_.d->columns(), factor));
  d_unit_ = column_scale(0) / factor;
  analysis_.differences = rescaled_d_ ? nullptr : differences_of(*posed.analysis);
  analysis_.parts = posed.column_parts;
  Vector weights = posed.weights;
  const double usual = typical_size(weights);
  for (double& weight : weights) weight /= usual;
  weight_unit_ = usual * d_unit_;
  analysis_.penalty = &analysis_penalty_.emplace(posed.groups, std::move(weights), false);
  problem_.analysis = &analysis_;
  problem_.penalty =
      &penalty_.emplace(Groups(monitored_.columns(), 1), Vector(monitored_.columns()), false);
}

// Differences do not see a constant, so the one that best explains b is taken out of it.
void ScaledProblem::take_out_levels() {
  const std::size_t width = analysis_.differences->width();
  Vector levels(width);
  constants_basis(*problem_.a, width).fit(b_, levels);
  origin_.resize(monitored_.columns());
  for (std::size_t j = 0; j < origin_.size(); ++j) origin_[j] = levels[j % width];
  if (norm(b_) <= problem_.b_rounding) set_zero(b_);
}

void ScaledProblem::scale_data(ConstView b) {
  b_.assign(b.begin(), b.end());
  const auto divide_by = [&](double unit) {
    for (Vector* values : {&b_, &origin_}) {
      for (double& value : *values) value /= unit;
    }
    problem_.b_rounding /= unit;
    b_unit_ *= unit;
  };
  divide_by(nearest_power_of_two(max_abs(b)));
  problem_.b_rounding = 4 * machine_epsilon * norm(b_);
  if (free_columns_) {
    origin_.resize(monitored_.columns());
    free_columns_->fit(b_, origin_);
    if (norm(b_) <= problem_.b_rounding) set_zero(b_);
  }
  if (analysis_.differences != nullptr) take_out_levels();
  const auto count =
      static_cast<double>(problem_.analysis != nullptr ? monitored_.columns() : b_.size());
  const double size = norm(b_) / (problem_.column_norm * std::sqrt(count));
  if (size > 0) divide_by(problem_.analysis != nullptr ? nearest_power_of_two(size) : size);
  problem_.b = b_;
}

Vector ScaledProblem::scaled_x(ConstView x) const {
  Vector scaled(x.size());
  for (std::size_t j = 0; j < x.size(); ++j)
    scaled[j] = column_scale(j) == 0
                    ? 0
                    : x[j] / column_scale(j) / b_unit_ - (origin_.empty() ? 0 : origin_[j]);
  return scaled;
}

Vector ScaledProblem::user_x(ConstView x) const {
  Vector own(x.size());
  for (std::size_t j = 0; j < x.size(); ++j)
    own[j] = (x[j] + (origin_.empty() ? 0 : origin_[j])) * b_unit_ * column_scale(j) + 0.0;
  return own;
}

Vector ScaledProblem::scaled_y(ConstView y) const {
  Vector scaled(y.size());
  std::ranges::transform(y, scaled.begin(), [&](double value) { return value / y_unit_; });
  return scaled;
}

Vector ScaledProblem::user_y(ConstView y) const {
  Vector own(y.begin(), y.end());
  scale(y_unit_, own);
  return own;
}

Vector ScaledProblem::scaled_p(ConstView p) const {
  Vector scaled = scaled_y(p);
  scale(d_unit_, scaled);
  return scaled;
}

Vector ScaledProblem::user_p(ConstView p) const {
  Vector own = user_y(p);
  scale(1 / d_unit_, own);
  return own;
}

}  // namespace krylp
