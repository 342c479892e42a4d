#include "recovery/incumbent.hpp"

#include "solve/rays.hpp"
#include "solve/solve_context.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

// A dual point is tested as a ray once it is this nearly orthogonal to every column.
constexpr double ray_orthogonality = 1e-12;
// A ray's entries below this share of the largest may be noise where it should be zero.
constexpr double ray_noise = 1e-9;
// Rounding that costs a dual point less than this share of its bound is not overlooked.
constexpr double least_lenience = 1e-12;
// The residual may exceed sigma by this many tolerances of sigma itself.
constexpr double own_scale_slack = 100;

double violation_beyond_rounding(const L1Problem& problem, ConstView y, ConstView aty,
                                 double factor) {
  Vector lessened = Side{*problem.a, true}.term_sizes(y);
  for (std::size_t j = 0; j < aty.size(); ++j)
    lessened[j] =
        aty[j] - std::copysign(std::min(std::abs(aty[j]), cancellation / 10 * lessened[j]), aty[j]);
  return problem.penalty->violation(lessened, factor);
}

}  // namespace

Incumbent::Incumbent(const L1Problem& problem, double tolerance, Incumbent* outer)
    : problem_(problem),
      tolerance_(tolerance),
      outer_(outer),
      b_norm_(norm(problem.b)),
      sparse_{Vector(problem.a->columns()), {0, b_norm_}},
      y_(problem.a->rows()) {}

Fit Incumbent::fit_of(ConstView x, ConstView ax) const {
  double squares = 0;
  for (std::size_t i = 0; i < ax.size(); ++i) squares += square(problem_.b[i] - ax[i]);
  return {problem_.penalty->value(x), std::sqrt(squares)};
}

Quality quality_of(const L1Problem& problem, double b_norm, Fit fit, const Bound& bound) {
  const bool penalised = problem.lambda > 0;
  const double objective =
      fit.penalty + (penalised ? square(fit.residual_norm) / (2 * problem.lambda) : 0);
  const double excess =
      penalised ? 0 : std::max(0.0, fit.residual_norm - problem.sigma - problem.b_rounding);
  const double unit =
      problem.sigma > 0 ? std::min(b_norm, own_scale_slack * problem.sigma) : b_norm;
  double gap = objective > 0     ? (std::abs(objective - bound.value) + bound.doubt) / objective
               : bound.value > 0 ? 1
                                 : 0;
  // With no penalty the optimum may be zero, and then the residual is the measure.
  if (penalised && fit.penalty == 0 && objective > 0)
    gap = std::min(gap, std::max(0.0, fit.residual_norm - problem.b_rounding) / b_norm);
  return {objective * problem.objective_unit, gap, excess > 0 ? excess / unit : 0,
          bound.dual_residual};
}

Quality Incumbent::quality_of(Fit fit) const {
  return krylp::quality_of(problem_, b_norm_, fit, bound_);
}

bool Incumbent::certified() const { return worst_error(quality()) <= tolerance_; }

const Incumbent::Candidate& Incumbent::best() const {
  const double error = worst_error(quality_of(sparse_.fit));
  const bool is_beaten =
      !interior_.x.empty() && error > tolerance_ && worst_error(quality_of(interior_.fit)) < error;
  return is_beaten ? interior_ : sparse_;
}

void Incumbent::consider(ConstView x, ConstView ax, Candidate& kept) const {
  const Fit fit = fit_of(x, ax);
  if (!std::isfinite(fit.penalty + fit.residual_norm)) return;
  const double to_beat = kept.x.empty() ? infinity : worst_error(quality_of(kept.fit));
  if (worst_error(quality_of(fit)) > std::max(tolerance_, to_beat)) return;
  kept.x.assign(x.begin(), x.end());
  kept.fit = fit;
}

void Incumbent::offer_primal(ConstView x, ConstView ax) {
  if (outer_ != nullptr) outer_->offer_primal(x, ax);
  consider(x, ax, sparse_);
}

void Incumbent::offer_interior(ConstView x, ConstView ax) {
  if (outer_ != nullptr) outer_->offer_interior(x, ax);
  consider(x, ax, interior_);
}

double Incumbent::offer_dual(ConstView y, ConstView aty) {
  if (problem_.free_columns == nullptr) return offer_projected_dual(y, aty);
  Vector projected(y.begin(), y.end());
  problem_.free_columns->project_out(projected);
  return offer_projected_dual(projected, Side{*problem_.a, true}.image(projected));
}

double Incumbent::offer_projected_dual(ConstView y, ConstView aty) {
  if (outer_ != nullptr) outer_->consider_bound(y, aty);
  return consider_bound(y, aty);
}

double Incumbent::consider_bound(ConstView y, ConstView aty) {
  const Penalty& penalty = *problem_.penalty;
  const double size = norm(y);
  const double linear = dot(problem_.b, y) - problem_.sigma * size;
  if (!(linear > 0) || !std::isfinite(linear + size) || !all_finite(aty)) return 0;
  const double unit = problem_.column_norm * size;
  if (problem_.lambda == 0 && std::ranges::all_of(aty, [&](double value) {
        return penalty.pull(value) <= ray_orthogonality * unit;
      }))
    offer_ray({y.begin(), y.end()});

  // Rounding in Aᵀy, over a tiny weight, would shrink all of y. Only then is it overlooked.
  const double strict = penalty.gauge(aty);
  const double noise = 4 * machine_epsilon * unit;
  const double lenient = penalty.has_tiny_weights() ? penalty.gauge(aty, noise) : strict;
  double factor = 1 / (strict - lenient < std::max(tolerance_ / 4, least_lenience) * strict ||
                               lenient < strict / 2
                           ? strict
                           : lenient);
  if (problem_.lambda > 0) factor = std::min(factor, linear / (problem_.lambda * square(size)));
  const double bound = factor * linear - problem_.lambda * square(factor * size) / 2;
  if (!std::isfinite(bound)) return 0;
  if (bound <= bound_.assured()) return bound;

  // Rounding in bᵀy, and a violation times the size of x, let the bound pass the optimum.
  const double violation = penalty.violation(aty, factor);
  const bool is_lenient = factor * strict > 1 + least_lenience;
  const double doubt = b_norm_ * (2 * machine_epsilon * factor * size +
                                  (is_lenient ? violation / problem_.column_norm : 0));
  if (bound - doubt <= bound_.assured()) return bound;
  const double beyond_rounding =
      is_lenient ? violation_beyond_rounding(problem_, y, aty, factor) : violation;
  if (beyond_rounding > std::max(tolerance_ / 100, 8 * machine_epsilon)) return bound;
  assign(y, y_);
  scale(factor, y_);
  bound_ = {bound, doubt, beyond_rounding};
  return bound;
}

void Incumbent::offer_ray(Vector y) {
  for (const double noise : {0.0, ray_noise * max_abs(y)}) {
    std::ranges::replace_if(
        y, [&](double entry) { return std::abs(entry) < noise; }, 0.0);
    scale(1 / norm(y), y);
    if (ray_ && !(dot(problem_.b, y) > dot(problem_.b, *ray_))) return;
    if (proves_infeasible(problem_, y, tolerance_)) return static_cast<void>(ray_ = std::move(y));
  }
}

bool proves_infeasible(const L1Problem& problem, ConstView y, double tolerance) {
  // Without sigma, a fit within the tolerance is an answer, so the ray must rule that out too.
  const double allowed = problem.sigma > 0 ? problem.sigma + cancellation * norm(problem.b)
                                           : tolerance * norm(problem.b);
  return problem.lambda == 0 && dot(problem.b, y) > allowed + problem.b_rounding &&
         std::ranges::all_of(Side{*problem.a, true}.clean_image(y),
                             [&](double value) { return problem.penalty->pull(value) <= 0; });
}

}  // namespace krylp
