#include "problem/column_scaling.hpp"

#include "operator/probing.hpp"

namespace krylp {
namespace {

// Among columns of one norm, a random correlation is below this fraction of their root mean square
// about once in a hundred, and its median is within this factor of it.
constexpr double faint_fraction = 0.01;
constexpr double usual_faint_count = 0.03;
constexpr double usual_median_ratio = 4;
// With so few columns the statistics above say nothing, and looking at each is cheap.
constexpr std::size_t few_columns = 200;
// A transform returns rounding noise for an empty column, which must not be scaled up.
constexpr double faintest_probed_column = 1e-14;

bool may_have_uneven_columns(const LinearOperator& a, const AdjointTest& test) {
  const auto n = static_cast<double>(a.columns());
  const double spread = safe_norm(test.aty) / std::sqrt(n);
  const auto faint = static_cast<double>(std::ranges::count_if(
      test.aty, [&](double value) { return std::abs(value) < faint_fraction * spread; }));
  const bool looks_even =
      faint < usual_faint_count * n && spread < usual_median_ratio * typical_size(test.aty);
  if (looks_even && a.columns() > few_columns) return false;
  // Orthogonal rows are worth more than even columns, and a mask leaves a basis with both kinds.
  return !has_orthogonal_rows(a, test.y, test.aty);
}

Vector probed_norms(const MonitoredOperator& a) {
  Vector norms = column_norms(a);
  const double noise = a.entries() || a.has_columns() ? 0 : faintest_probed_column * max_abs(norms);
  std::ranges::replace_if(
      norms, [&](double norm) { return norm < noise; }, 0.0);
  return norms;
}

double root_mean_square(ConstView values) {
  return safe_norm(values) / std::sqrt(static_cast<double>(values.size()));
}

bool are_ones(ConstView values) {
  return std::ranges::all_of(values, [](double value) { return value == 1; });
}

}  // namespace

ColumnScaling::ColumnScaling(const Posed& posed, const MonitoredOperator& a, double tolerance)
    : a_(a), factors_(posed.along_columns(posed.data.deviations(), 1)), powers_(a.columns(), 1.0) {
  for (double& factor : factors_) factor = factor > 0 ? 1 / factor : 0;
  Vector norms = stored_norms(*posed.matrix);
  const bool are_exact = !norms.empty();
  if (!are_exact) {
    const AdjointTest test = require_adjoint(a, tolerance);
    if (test.column_norm > 0) usual_norm_ = test.column_norm;
    // The model of an expensive operator needs the dictionary in front of it to stay a tight frame.
    const bool keeps_frame =
        posed.is_expensive && !has_dense_products(a) && posed.grid().dictionary;
    if (!factors_.empty() || a.columns() > posed.data.unknowns() ||
        (!keeps_frame && may_have_uneven_columns(a, test)))
      norms = probed_norms(a);
  }
  if (!factors_.empty()) multiply(norms, factors_, norms);
  if (max_abs(norms) > 0)
    posed.analysis ? scale_together(posed, std::move(norms))
                   : scale_apart(posed, std::move(norms), are_exact || !factors_.empty());
  const double overall = rescaling(usual_norm_, 1);
  scale(overall, powers_);
  scale(overall, uneven_norms_);
  usual_norm_ *= overall;

  factors_.resize(a.columns(), 1.0);
  multiply(factors_, powers_, factors_);
  for (std::size_t g = 0; g < posed.weights.size() && !posed.analysis; ++g) {
    if (posed.weights[g] == infinity) set_zero(posed.groups[g](View(factors_)));
  }
  if (are_ones(powers_)) powers_ = Vector();
  if (are_ones(factors_))
    factors_ = Vector();
  else
    rescaled_.emplace(a, Vector(a.rows(), 1.0), factors_);
}

void ColumnScaling::scale_apart(const Posed& posed, Vector norms, bool are_exact) {
  for (std::size_t g = 0; g < posed.groups.count() && posed.groups.common_size() != 1; ++g) {
    const View own = posed.groups[g](View(norms));
    std::ranges::fill(own, std::ranges::max(own));
  }
  const double median = typical_size(norms);
  std::ranges::transform(norms, powers_.begin(),
                         [&](double norm) { return rescaling(norm, median); });
  multiply(norms, powers_, norms);
  if (are_exact || !are_ones(powers_)) usual_norm_ = root_mean_square(norms);
}

// Only the intercept is scaled apart, since D would lose its structure otherwise.
void ColumnScaling::scale_together(const Posed& posed, Vector norms) {
  const std::size_t unknowns = posed.data.unknowns();
  usual_norm_ =
      typical_size({norms.begin(), norms.begin() + static_cast<std::ptrdiff_t>(unknowns)});
  for (std::size_t j = unknowns; j < norms.size(); ++j)
    powers_[j] = rescaling(norms[j], usual_norm_);
  multiply(norms, powers_, norms);
  if (std::ranges::any_of(norms, [&](double norm) { return rescaling(norm, usual_norm_) != 1; }))
    uneven_norms_ = std::move(norms);
}

}  // namespace krylp
