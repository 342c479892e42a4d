#include "analysis/analysis.hpp"

#include <krylp/error.hpp>

#include "analysis/analysis_splitting.hpp"
#include "analysis/lifted.hpp"
#include "analysis/scaled_analysis.hpp"
#include "recovery/feasibility.hpp"
#include "solve/rays.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// A tall S is searched for a ray with this many products before the solve.
constexpr std::size_t early_ray_products = 300;
// The least λ whose answer is zero is itself found by a solve, of this accuracy and length at most.
constexpr double largest_lambda_tolerance = 1e-5;
constexpr double largest_lambda_products = 5000;

Vector times(double factor, Vector values) {
  scale(factor, values);
  return values;
}

double largest_modulus(ConstView values, std::size_t parts) {
  double largest = 0;
  for (std::size_t k = 0; k < values.size(); k += parts)
    largest =
        std::max(largest, parts == 1 ? std::abs(values[k]) : std::hypot(values[k], values[k + 1]));
  return largest;
}

// Zero is the answer from λ = max gᵀx over the x of penalty 1, where g = Sᵀb. Any p with Dᵀp = g
// bounds that from above by its gauge, and for an orthonormal D there is only one.
std::optional<double> largest_lambda(const Posed& posed, const Vector& g, SolveContext& context) {
  const Penalty penalty(posed.groups, posed.weights, false);
  const MonitoredOperator d(*posed.analysis, context);
  const Vector p = Side{d, false}.image(g);
  Vector back = Side{d, true}.image(p);
  add_scaled(-1, g, back);
  if (d.rows() == d.columns() && safe_norm(back) < 1e-12 * safe_norm(g)) return penalty.gauge(p);

  SparseMatrix row;
  row.columns = g.size();
  for (std::size_t j = 0; j < g.size(); ++j) row.push(j, g[j]);
  row.end_row();
  Posed unit_correlation = posed;
  unit_correlation.matrix = std::make_shared<SparseOperator>(std::move(row));
  const double one = 1;
  const ScaledAnalysis scaled(unit_correlation, {&one, 1}, 0, context);
  AnalysisIncumbent incumbent(scaled.problem(), largest_lambda_tolerance);
  split_analysis(incumbent, largest_lambda_products, context);
  const double bound = scaled.y_unit() * incumbent.y()[0];
  return bound > 0 ? std::optional(1 / bound) : std::nullopt;
}

// Under differences no λ makes a constant zero, so the share is of the largest modulus in Sᵀb.
double chosen_lambda(const Posed& posed, ConstView b, const RecoveryOptions& options,
                     SolveContext& context) {
  if (options.lambda == 0 || options.lambda_share == 0)
    throw InputError(
        "lambda is 0, which leaves no analysis penalty; for least squares, leave that out too");
  if (!options.lambda_share) return options.lambda.value_or(0);
  const Vector g = Side{MonitoredOperator(*posed.matrix, context), true}.image(b);
  if (max_abs(g) == 0) return *options.lambda_share;
  const auto largest = differences_of(*options.analysis) == nullptr
                           ? largest_lambda(posed, g, context)
                           : std::nullopt;
  return *options.lambda_share * largest.value_or(largest_modulus(g, posed.column_parts));
}

/// Returns a ray if the problem proves infeasible.
std::optional<Vector> search(AnalysisIncumbent& incumbent, SolveContext& context) {
  const AnalysisProblem& problem = incumbent.problem();
  Incumbent feasibility(problem, incumbent.tolerance());
  if (problem.lambda == 0 && problem.a->rows() > problem.a->columns())
    offer_unexplained_part(feasibility, early_ray_products, context);
  if (incumbent.certified() || feasibility.ray()) return feasibility.ray();

  const double allowance = lifted_price(problem, context);
  split_analysis(incumbent, allowance, context);
  if (!incumbent.certified() && problem.lambda == 0) settle_feasibility(feasibility, context);
  if (incumbent.certified() || feasibility.ray() || allowance == infinity) return feasibility.ray();
  solve_lifted(incumbent, context);
  if (!incumbent.certified()) split_analysis(incumbent, infinity, context);
  return std::nullopt;
}

}  // namespace

Recovery solve_analysis(const Posed& posed, ConstView b, const RecoveryOptions& options,
                        SolveContext& context) {
  ScaledAnalysis scaled(posed, b, options.sigma.value_or(0), context);
  const AnalysisProblem& problem = scaled.problem();
  const auto offer = [&](AnalysisIncumbent& to, const Vector& x, const Vector& y, const Vector& p) {
    if (!y.empty() && !p.empty())
      to.offer_dual(times(1 / scaled.y_unit(), y), times(1 / scaled.p_unit(), p));
    if (!x.empty()) to.offer_primal(scaled.scaled_x(x));
  };
  AnalysisIncumbent incumbent(problem, tolerance_share * options.tolerance);
  std::optional<Vector> ray;
  Recovery result;
  context.enforce_limits();
  try {
    scaled.set_lambda(result.lambda = chosen_lambda(posed, b, options, context));
    offer(incumbent, options.warm_start, options.warm_dual,
          posed.in_posed_order(options.warm_analysis_dual));
    ray = search(incumbent, context);
  } catch (const Stopped& stopped) {
    result.status = stopped.status;
  }
  context.lift_limits();

  // The very vectors that are returned are measured afresh.
  AnalysisIncumbent answer(problem, options.tolerance);
  offer(answer, scaled.user_x(incumbent.x()), times(scaled.y_unit(), incumbent.y()),
        times(scaled.p_unit(), incumbent.p()));
  static_cast<Quality&>(result) = answer.quality();
  result.x = scaled.user_x(answer.x());
  result.y = times(scaled.y_unit(), answer.y());
  result.p = posed.in_user_order(times(scaled.p_unit(), answer.p()));
  if (answer.certified() && all_finite(result.x) && all_finite(result.y) &&
      std::isfinite(result.objective)) {
    result.status = Status::optimal;
  } else if (ray) {
    result.status = Status::infeasible;
    result.y = *ray;
    set_zero(result.p);
    result.least_sigma = scaled.b_unit() * dot(problem.b, *ray);
  }
  return result;
}

}  // namespace krylp
