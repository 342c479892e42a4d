#include "analysis/scaled_analysis.hpp"

#include "analysis/dual_repair.hpp"
#include "operator/probing.hpp"

namespace krylp {
namespace {

// An operator whose columns are within this factor of unit norm is not worth rescaling.
constexpr double unscaled_range = 16;

}  // namespace

ScaledAnalysis::Normalised::Normalised(const LinearOperator& a, SolveContext& context)
    : monitored(a, context) {
  const double norm = require_adjoint(monitored, context.options().tolerance).column_norm;
  if (!(norm > 0)) return;
  if (norm > unscaled_range || norm < 1 / unscaled_range) {
    unit = nearest_power_of_two(norm);
    rescaled.emplace(monitored, Vector(a.rows(), 1.0), Vector(a.columns(), 1 / unit));
  }
  column_norm = norm / unit;
}

ScaledAnalysis::ScaledAnalysis(const Posed& posed, ConstView b, double sigma, SolveContext& context)
    : s_(*posed.matrix, context),
      d_(*posed.analysis, context),
      b_(b.begin(), b.end()),
      weight_unit_(typical_size(posed.weights)) {
  problem_.a = s_.get();
  problem_.d = d_.get();
  problem_.parts = posed.column_parts;
  problem_.column_norm = s_.column_norm;
  problem_.row_bases = [&posed] { return row_bases(*posed.matrix); };
  problem_.differences = d_.rescaled ? nullptr : differences_of(*posed.analysis);
  Vector weights = posed.weights;
  for (double& weight : weights) weight /= weight_unit_;
  problem_.penalty = &penalty_.emplace(posed.groups, std::move(weights), false);

  const auto divide_by = [&](double unit) {
    for (double& value : b_) value /= unit;
    problem_.b_rounding /= unit;
    b_unit_ *= unit;
  };
  divide_by(nearest_power_of_two(max_abs(b)));
  problem_.b_rounding = 4 * machine_epsilon * norm(b_);
  if (problem_.differences != nullptr) {
    std::vector<std::size_t> all(problem_.differences->width());
    std::iota(all.begin(), all.end(), 0);
    levels_.resize(all.size());
    ColumnBasis(*measured_constants(problem_), all).fit(b_, levels_);
    scale(x_unit(), levels_);
    if (norm(b_) <= problem_.b_rounding) set_zero(b_);
  }
  divide_by(nearest_power_of_two(
      norm(b_) / (s_.column_norm * std::sqrt(static_cast<double>(problem_.a->columns())))));
  problem_.b = b_;
  problem_.sigma = sigma / b_unit_;
  set_lambda(0);
}

void ScaledAnalysis::set_lambda(double lambda) {
  const double penalty_unit = weight_unit_ * d_.unit * x_unit();
  problem_.lambda = lambda / b_unit_ * (penalty_unit / b_unit_);
  problem_.objective_unit = (lambda > 0 ? lambda : 1) * penalty_unit;
}

Vector ScaledAnalysis::scaled_x(Vector x) const {
  for (std::size_t j = 0; j < x.size(); ++j)
    x[j] = (x[j] - (levels_.empty() ? 0 : levels_[j % levels_.size()])) / x_unit();
  return x;
}

Vector ScaledAnalysis::user_x(Vector x) const {
  for (std::size_t j = 0; j < x.size(); ++j)
    x[j] = x[j] * x_unit() + (levels_.empty() ? 0 : levels_[j % levels_.size()]);
  return x;
}

}  // namespace krylp
