// Checks a recovery problem, scales it, and states the result in the user's units.
#include <fmt/core.h>

#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>

#include "recovery/feasibility.hpp"
#include "recovery/pursuit.hpp"
#include "recovery/scaled_problem.hpp"

namespace krylp {
namespace {

// The search aims a little inside the tolerance, so that the final measurement's rounding cannot
// carry a certified point outside it.
constexpr double tolerance_share = 0.95;
// Coefficients this many times the size of the data fit noise with nearly dependent atoms.
constexpr double noise_amplification = 1e3;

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
  if (!options.weights.empty())
    require_size("the list of weights", options.weights.size(), a.columns());
  if (!options.warm_start.empty())
    require_size("the warm start", options.warm_start.size(), a.columns());
  require_finite("the warm start", options.warm_start);
  if (!options.warm_dual.empty()) require_size("the warm dual", options.warm_dual.size(), a.rows());
  require_finite("the warm dual", options.warm_dual);
  const auto negative = std::find_if(options.weights.begin(), options.weights.end(),
                                     [](double weight) { return !(weight >= 0); });
  if (negative != options.weights.end()) {
    throw InputError(fmt::format("the weight at index {} is {}, but each must be 0 or more",
                                 negative - options.weights.begin(), *negative));
  }
}

void offer(Incumbent& incumbent, ConstView x, ConstView y) {
  const LinearOperator& a = *incumbent.problem().a;
  Vector image(a.columns());
  a.apply_transpose(y, image);
  incumbent.offer_dual(y, image);
  image.resize(a.rows());
  a.apply(x, image);
  incumbent.offer_primal(x, image);
}

/// Returns the status to give if nothing was proved.
Status search(Incumbent& incumbent, const ScaledProblem& scaled, const RecoveryOptions& options,
              SolveContext& context) {
  const L1Problem& problem = scaled.problem();
  Vector start = scaled.scaled_x(options.warm_start);
  problem.penalty->confine(start);
  offer(incumbent, incumbent.x(), problem.b);  // Zero is optimal under a large lambda or sigma.
  if (!incumbent.finished() && !(start.empty() && options.warm_dual.empty()))
    offer(incumbent, start.empty() ? incumbent.x() : start,
          options.warm_dual.empty() ? problem.b : ConstView(scaled.scaled_y(options.warm_dual)));
  context.enforce_limits();
  Status status = Status::inaccurate;
  try {
    if (!incumbent.finished())
      (problem.sigma > 0 ? pursue_within_sigma : pursue)(incumbent, start, context);
    if (!incumbent.certified() && incumbent.ray()) settle_feasibility(incumbent, context);
  } catch (const Stopped& stopped) {
    status = stopped.status;
  }
  context.lift_limits();
  return status;
}

/// Measures the very vectors that are returned, whatever recurrences produced them and whatever
/// the user's units did to them.
Recovery judged(const Incumbent& incumbent, const ScaledProblem& scaled, double tolerance,
                Status otherwise) {
  Recovery result;
  result.x = scaled.user_x(incumbent.x());
  Incumbent answer(scaled.problem(), tolerance);
  offer(answer, scaled.scaled_x(result.x), scaled.scaled_y(scaled.user_y(incumbent.y())));
  static_cast<Quality&>(result) = answer.quality();
  result.x = scaled.user_x(answer.x());
  result.y = scaled.user_y(answer.y());
  result.status = otherwise;
  if (answer.certified() && all_finite(result.x) && all_finite(result.y) &&
      std::isfinite(result.objective)) {
    result.status = Status::optimal;
  } else if (incumbent.ray() && proves_infeasible(scaled.problem(), *incumbent.ray(), tolerance)) {
    result.status = Status::infeasible;
    result.y = *incumbent.ray();
    result.least_sigma = scaled.b_unit() * dot(scaled.problem().b, result.y);
  }
  return result;
}

void add_notes(const Recovery& result, const Incumbent& incumbent, SolveContext& context) {
  const L1Problem& problem = incumbent.problem();
  if (result.status == Status::optimal && incumbent.is_interior())
    context.note(
        "no sparse point could be certified, so the coefficients are an interior point, with tiny "
        "values in place of zeros");
  const bool is_exact = problem.lambda == 0 && problem.sigma == 0;
  if (result.status == Status::inaccurate && incumbent.certified()) {
    context.note(
        "the answer is too large or too small for double precision in these units; rescale the "
        "operator or the data");
  } else if (is_exact &&
             (result.status == Status::inaccurate ||
              problem.column_norm * norm(incumbent.x()) > noise_amplification * norm(problem.b))) {
    context.note(
        "an exact fit was asked for, which magnifies noise; if the data are noisy, give sigma (the "
        "noise's 2-norm) or lambda");
  }
}

}  // namespace

Recovery basis_pursuit(const LinearOperator& a, ConstView b, const RecoveryOptions& options) {
  SolveContext context(options);
  validate(a, b, options);
  const ScaledProblem scaled(a, b, options, context);
  Incumbent incumbent(scaled.problem(), tolerance_share * options.tolerance);
  const Status status = search(incumbent, scaled, options, context);
  Recovery result = judged(incumbent, scaled, options.tolerance, status);
  add_notes(result, incumbent, context);
  context.summarise(result);
  return result;
}

Recovery basis_pursuit(const OperatorPtr& a, ConstView b, const RecoveryOptions& options) {
  if (!a) throw InputError("the operator is null");
  return basis_pursuit(*a, b, options);
}

}  // namespace krylp
