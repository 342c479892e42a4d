// Checks a recovery problem, scales it, and states the result in the user's units.
#include <fmt/core.h>

#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>

#include "operator/monitored_operator.hpp"
#include "operator/probing.hpp"
#include "operator/rescaled_operator.hpp"
#include "recovery/pursuit.hpp"
#include "support/own_operator.hpp"

namespace krylp {
namespace {

// The search aims a little inside the tolerance, so that the final measurement's rounding cannot
// carry a certified point outside it.
constexpr double tolerance_share = 0.95;
// Columns within this factor of unit norm are not worth rescaling.
constexpr double unscaled_range = 16;

void validate(const LinearOperator& a, ConstView b, const RecoveryOptions& options) {
  if (a.rows() == 0 || a.columns() == 0)
    throw InputError(
        fmt::format("the operator is {} x {}; it needs a row and a column", a.rows(), a.columns()));
  if (b.size() != a.rows())
    throw InputError(
        fmt::format("there are {} measurements, but the operator has {} rows", b.size(), a.rows()));
  require_finite("b", b);
  if (options.lambda && options.sigma) throw InputError("give lambda or sigma, not both");
  if (options.lambda && !(*options.lambda > 0 && *options.lambda < infinity)) {
    throw InputError(
        fmt::format("lambda is {}, but must be finite and above 0; leave it out for an exact fit",
                    *options.lambda));
  }
  if (options.sigma && !(*options.sigma >= 0 && *options.sigma < infinity))
    throw InputError(fmt::format("sigma is {}, but must be finite and 0 or more", *options.sigma));
  for (const auto& [name, values] : {std::pair("the list of weights", &options.weights),
                                     std::pair("the warm start", &options.warm_start)}) {
    if (!values->empty()) require_size(name, values->size(), a.columns());
    require_finite(name, *values);
  }
  if (!options.warm_dual.empty()) require_size("the warm dual", options.warm_dual.size(), a.rows());
  require_finite("the warm dual", options.warm_dual);
  const auto negative = std::find_if(options.weights.begin(), options.weights.end(),
                                     [](double weight) { return weight < 0; });
  if (negative != options.weights.end()) {
    throw InputError(fmt::format("the weight at index {} is {}, but each must be 0 or more",
                                 negative - options.weights.begin(), *negative));
  }
}

Vector divided(Vector values, double unit) {
  for (double& value : values) value /= unit;
  return values;
}

/// The problem in the units of L1Problem, with the factors that lead back.
struct ScaledProblem {
  ScaledProblem(const OperatorPtr& a, ConstView user_b, const RecoveryOptions& options) {
    const double column_norm = require_adjoint(*a);
    const bool rescale = column_norm > unscaled_range || column_norm < 1 / unscaled_range;
    const double a_unit = rescale ? nearest_power_of_two(column_norm) : 1;
    matrix = a_unit == 1 ? a
                         : std::make_shared<RescaledOperator>(*a, Vector(a->rows(), 1.0),
                                                              Vector(a->columns(), 1 / a_unit));
    problem.column_norm = column_norm > 0 ? column_norm / a_unit : 1;

    const double peak = max_abs(user_b) > 0 ? max_abs(user_b) : 1;
    b = divided({user_b.begin(), user_b.end()}, peak);
    const double spread =
        std::max(1.0, norm(b)) / (problem.column_norm * std::sqrt(static_cast<double>(b.size())));
    b = divided(std::move(b), spread);
    const double b_unit = peak * spread;

    const double weight_unit = typical_size(options.weights);
    penalty.emplace(
        options.weights.empty() ? Vector(a->columns(), 1.0) : divided(options.weights, weight_unit),
        options.nonnegative);
    problem.a = matrix.get();
    problem.b = b;
    problem.penalty = &*penalty;
    problem.lambda = options.lambda.value_or(0) / b_unit * weight_unit / a_unit;
    problem.sigma = options.sigma.value_or(0) / b_unit;
    x_unit = b_unit / a_unit;
    y_unit = options.lambda.value_or(1) * weight_unit / a_unit;
    problem.objective_unit = b_unit * y_unit;
  }

  OperatorPtr matrix;
  Vector b;
  std::optional<Penalty> penalty;
  L1Problem problem;
  double x_unit = 1, y_unit = 1;
};

void offer(Incumbent& incumbent, ConstView x, ConstView y) {
  const LinearOperator& a = *incumbent.problem().a;
  Vector image(a.columns());
  a.apply_transpose(y, image);
  incumbent.offer_dual(y, image);
  image.resize(a.rows());
  a.apply(x, image);
  incumbent.offer_primal(x, image);
}

}  // namespace

Recovery basis_pursuit(const LinearOperator& a, ConstView b, const RecoveryOptions& options) {
  SolveContext context(options);
  validate(a, b, options);
  const auto monitored = std::make_shared<MonitoredOperator>(a, context);
  ScaledProblem scaled(monitored, b, options);
  scaled.problem.row_bases = [&] { return row_bases(a); };
  const L1Problem& problem = scaled.problem;

  Recovery result;
  Incumbent incumbent(problem, tolerance_share * options.tolerance);
  Vector start = divided(options.warm_start, scaled.x_unit);
  problem.penalty->confine(start);
  offer(incumbent, incumbent.x(), problem.b);  // Zero is optimal under a large lambda or sigma.
  if (!start.empty() && !incumbent.finished()) offer(incumbent, start, problem.b);
  if (!options.warm_dual.empty() && !incumbent.finished())
    offer(incumbent, start.empty() ? incumbent.x() : start,
          divided(options.warm_dual, scaled.y_unit));
  context.enforce_limits();
  try {
    if (!incumbent.finished())
      (problem.sigma > 0 ? pursue_within_sigma : pursue)(incumbent, start, context);
  } catch (const Stopped& stopped) {
    result.status = stopped.status;
  }
  context.lift_limits();

  // Measured afresh from the two vectors alone, whatever recurrences produced them.
  Incumbent answer(problem, options.tolerance);
  offer(answer, incumbent.x(), incumbent.y());
  static_cast<Quality&>(result) = answer.quality();
  result.x = answer.x();
  result.y = answer.y();
  scale(scaled.x_unit, result.x);
  scale(scaled.y_unit, result.y);
  if (answer.certified() && all_finite(result.x) && std::isfinite(result.objective)) {
    result.status = Status::optimal;
    if (incumbent.is_interior())
      context.note(
          "no sparse point could be certified, so the coefficients are an interior point, with "
          "tiny values in place of zeros");
  } else if (const auto& ray = incumbent.ray()) {
    result.status = Status::infeasible;
    result.y = *ray;
  }
  context.summarise(result);
  return result;
}

Recovery basis_pursuit(const OperatorPtr& a, ConstView b, const RecoveryOptions& options) {
  if (!a) throw InputError("the operator is null");
  return basis_pursuit(*a, b, options);
}

}  // namespace krylp
