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

}  // namespace

Recovery judged(const Incumbent& incumbent, const ScaledProblem& scaled, Posed& posed,
                Status otherwise, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  const double tolerance = context.options().tolerance;
  Recovery result;
  result.lambda = scaled.lambda();
  Vector user_x = scaled.user_x(incumbent.x());
  result.intercept = posed.settle_intercept(user_x);
  const Vector x = scaled.scaled_x(user_x);
  result.x =
      problem.analysis != nullptr ? std::move(user_x) : posed.in_user_order(std::move(user_x));
  result.x.resize(posed.data.unknowns());
  Vector coefficients;
  if (problem.analysis != nullptr) {
    coefficients = Side{*problem.analysis->d, false}.image(incumbent.x());
    problem.analysis->drop_rounding(incumbent.x(), coefficients);
  }

  const Certificate certificate(problem, tolerance);
  OwnedDual dual = completed_dual(problem, through_user_units(incumbent.y(), scaled.y_unit()),
                                  through_user_units(incumbent.p(), scaled.p_unit()));
  Bound bound = certificate.bound(dual.view(), 1, x, 0);
  if (!bound.is_valid ||
      (problem.free_columns != nullptr && problem.free_columns->has_doubtful_rank()))
    bound = {};
  for (Vector* values : {&dual.y, &dual.p})
    bound.is_valid ? scale(bound.factor, *values) : set_zero(*values);
  const Fit fit = certificate.fit(x, Side{*problem.a, false}.image(x), dual.p, coefficients);
  static_cast<Quality&>(result) = certificate.quality(fit, bound);

  result.status = otherwise;
  double y_unit = scaled.y_unit();
  if (worst_error(result) <= tolerance && all_finite(result.x) && std::isfinite(result.objective)) {
    result.status = Status::optimal;
  } else if (const std::optional<RecoveryRay>& ray = incumbent.ray()) {
    result.status = Status::infeasible;
    result.least_sigma = scaled.b_unit() * ray->least_residual;
    dual.y = ray->y;
    set_zero(dual.p);
    assign(ray->p, dual.p);
    y_unit = 1;
  }
  result.y = posed.data.user_y(times(y_unit, std::move(dual.y)));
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

}  // namespace krylp
