#include "recovery/verdict.hpp"

#include <fmt/core.h>

namespace krylp {
namespace {

// Coefficients this many times the size of the data fit noise with nearly dependent atoms.
constexpr double noise_amplification = 1e3;
// From this condition on, the unpenalised columns are named as the cause of a failure.
constexpr double blamed_condition = 1e6;
// Below this, doubles begin to lose digits.
constexpr double least_full_precision = 1e-290;

Vector times(double factor, Vector values) {
  scale(factor, values);
  return values;
}

Vector through_user_units(ConstView given, double unit) {
  Vector values = copied(given);
  for (double& value : values) value = value * unit / unit;
  return values;
}

bool is_out_of_range(double scaled, double user) {
  return !std::isfinite(user) || (scaled > 0 && user < least_full_precision);
}

/// Empty if there is no known cause. `hidden` is the part of the gap that rounding accounts for.
std::string cause_of_inaccuracy(const Recovery& result, const Incumbent& incumbent, double y_unit,
                                double hidden) {
  const Problem& problem = incumbent.problem();
  if (!std::isfinite(result.objective) ||
      is_out_of_range(max_abs(incumbent.x()),
                      std::max(max_abs(result.x), max_abs(result.intercept))) ||
      is_out_of_range(max_abs(incumbent.y()), y_unit * max_abs(incumbent.y())))
    return "the answer is too large or too small for double precision in these units; rescale the "
           "operator or the data";
  if (problem.free_columns != nullptr && problem.free_columns->condition() > blamed_condition)
    return fmt::format(
        "the unpenalised columns are ill-conditioned (condition {:.0e} or more), so rounding hides "
        "more than the tolerance; make them less alike, as by centring a variable before taking "
        "its powers, or add a ridge",
        problem.free_columns->condition());
  if (!problem.loss.is_exact() && (incumbent.certified() || hidden > incumbent.tolerance()))
    return "the problem is so ill-conditioned that the rounding of x and of A x hides more than "
           "the "
           "tolerance; take any large offset out of the data, or ask for a looser tolerance";
  if (!problem.loss.is_exact() && incumbent.tolerance() > machine_epsilon)
    return "progress stopped short of the tolerance, which ill-conditioning usually causes; a "
           "larger lambda or sigma, a ridge, or columns that are less alike would help";
  return {};
}

void add_notes(const Recovery& result, const Incumbent& incumbent, double y_unit, double hidden,
               SolveContext& context) {
  const Problem& problem = incumbent.problem();
  if (result.status == Status::optimal && incumbent.is_interior())
    context.note(
        "no sparse point could be certified, so the coefficients are an interior point, with tiny "
        "values in place of zeros");
  const bool is_inaccurate = result.status == Status::inaccurate;
  if (std::string cause =
          is_inaccurate ? cause_of_inaccuracy(result, incumbent, y_unit, hidden) : "";
      !cause.empty())
    return context.note(std::move(cause));
  const bool is_amplified =
      problem.column_norm * norm(incumbent.x()) > noise_amplification * norm(problem.b);
  if (problem.loss.is_exact() && (is_inaccurate || (is_amplified && problem.analysis == nullptr &&
                                                    result.status == Status::optimal)))
    context.note(
        "an exact fit was asked for, which magnifies noise; if the data are noisy, give sigma (the "
        "noise's 2-norm) or lambda");
}

/// Sets the result's x and intercept, and returns the scaled point that they stand for.
Vector set_user_point(ConstView scaled_x, const ScaledProblem& scaled, const Posed& posed,
                      Recovery& result) {
  Vector user_x = scaled.user_x(scaled_x);
  result.intercept = posed.settle_intercept(user_x);
  Vector x = scaled.scaled_x(user_x);
  result.x = posed.analysis ? std::move(user_x) : posed.in_user_order(std::move(user_x));
  result.x.resize(posed.data.unknowns());
  return x;
}

Bound trusted_bound(const Certificate& certificate, const Problem& problem, const Dual& dual,
                    double multiple, ConstView x) {
  const Bound bound = certificate.bound(dual, multiple, x, 0);
  const bool is_doubtful =
      problem.free_columns != nullptr && problem.free_columns->has_doubtful_rank();
  return bound.is_valid && !is_doubtful ? bound : Bound();
}

bool is_optimal(const Recovery& result, double tolerance) {
  return worst_error(result) <= tolerance && all_finite(result.x) &&
         std::isfinite(result.objective);
}

}  // namespace

Recovery judged(const Incumbent& incumbent, const ScaledProblem& scaled, Posed& posed,
                Status otherwise, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  const double tolerance = context.options().tolerance;
  Recovery result;
  result.lambda = scaled.lambda();
  const Vector x = set_user_point(incumbent.x(), scaled, posed, result);
  Vector coefficients;
  if (problem.analysis != nullptr) {
    coefficients = Side{*problem.analysis->d, false}.image(incumbent.x());
    problem.analysis->drop_rounding(incumbent.x(), coefficients);
  }

  const Certificate certificate(problem, tolerance);
  OwnedDual dual = completed_dual(problem, through_user_units(incumbent.y(), scaled.y_unit()),
                                  through_user_units(incumbent.p(), scaled.p_unit()));
  const Bound bound = trusted_bound(certificate, problem, dual.view(), 1, x);
  for (Vector* values : {&dual.y, &dual.p})
    bound.is_valid ? scale(bound.factor, *values) : set_zero(*values);
  const Fit fit = certificate.fit(x, Side{*problem.a, false}.image(x), dual.p, coefficients);
  static_cast<Quality&>(result) = certificate.quality(fit, bound);

  result.status = otherwise;
  double y_unit = scaled.y_unit();
  if (is_optimal(result, tolerance)) {
    result.status = Status::optimal;
  } else if (const std::optional<RecoveryRay>& ray = incumbent.ray()) {
    result.status = Status::infeasible;
    result.least_sigma = scaled.b_unit() * ray->least_residual;
    dual.y = ray->y;
    set_zero(dual.p);
    assign(ray->p, dual.p);
    y_unit = 1;
  }
  if (posed.returns_dual) result.y = posed.data.user_y(times(y_unit, std::move(dual.y)));
  if (problem.analysis != nullptr) {
    result.p =
        posed.in_user_order(times(y_unit / scaled.y_unit() * scaled.p_unit(), std::move(dual.p)));
    result.coefficients =
        posed.in_user_order(times(scaled.coefficient_unit(), std::move(coefficients)));
  }
  add_notes(result, incumbent, scaled.y_unit(), Certificate::doubt(fit, bound) / fit.objective(),
            context);
  return result;
}

View MeasuredPoints::add_point() {
  const std::size_t n = scaled_.problem().a->columns();
  x_.resize(x_.size() + n);
  return View(x_).last(n);
}

void MeasuredPoints::clear() {
  x_.clear();
  results_.clear();
}

void MeasuredPoints::find_residuals(std::size_t count) {
  const Problem& problem = scaled_.problem();
  images_.resize(count * problem.b.size());
  problem.a->apply_many(count, x_, images_);
  residuals_ = images_;
  for (std::size_t k = 0; k < count; ++k)
    scale_and_add(problem.b, -1, one_of<double>(residuals_, count, k));
}

void MeasuredPoints::measure() {
  const Problem& problem = scaled_.problem();
  const ColumnBasis* const free_columns = problem.free_columns;
  const std::size_t count = x_.size() / problem.a->columns();
  if (free_columns != nullptr) find_residuals(count);
  std::vector<Recovery> results(count);
  for (std::size_t k = 0; k < count; ++k) {
    const View x = one_of<double>(x_, count, k);
    if (free_columns != nullptr) free_columns->fit(one_of<double>(residuals_, count, k), x);
    assign(set_user_point(x, scaled_, posed_, results[k]), x);
  }
  find_residuals(count);
  for (std::size_t k = 0; k < count && free_columns != nullptr; ++k)
    free_columns->project_out(one_of<double>(residuals_, count, k));
  correlations_.resize(x_.size());
  problem.a->apply_transpose_many(count, residuals_, correlations_);
  results_ = std::move(results);
}

std::optional<Recovery> MeasuredPoints::certified(std::size_t k, double tolerance) {
  const Problem& problem = scaled_.problem();
  const Certificate certificate(problem, tolerance);
  const Bound bound = trusted_bound(certificate, problem, {residual(k), {}, correlations(k)},
                                    1 / problem.loss.lambda(), x(k));
  Recovery& result = results_[k];
  static_cast<Quality&>(result) =
      certificate.quality(certificate.fit(x(k), one_of<double>(images_, size(), k), {}), bound);
  const Vector y = times(bound.factor, copied(residual(k)));
  if (!is_optimal(result, tolerance) || is_out_of_range(max_abs(y), scaled_.y_unit() * max_abs(y)))
    return std::nullopt;
  result.status = Status::optimal;
  result.lambda = scaled_.lambda();
  if (posed_.returns_dual) result.y = posed_.data.user_y(times(scaled_.y_unit(), y));
  return std::move(result);
}

}  // namespace krylp
