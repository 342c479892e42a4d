#include "problem/incumbent.hpp"

#include "operator/side.hpp"
#include "solve/solve_context.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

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

double violation_beyond_rounding(const Problem& problem, ConstView y, ConstView aty,
                                 double factor) {
  Vector lessened = Side{*problem.a, true}.term_sizes(y);
  for (std::size_t j = 0; j < aty.size(); ++j)
    lessened[j] =
        aty[j] - std::copysign(std::min(std::abs(aty[j]), cancellation / 10 * lessened[j]), aty[j]);
  return problem.penalty->violation(lessened, factor);
}

}  // namespace

Incumbent::Incumbent(const Problem& problem, double tolerance, Incumbent* outer)
    : problem_(problem),
      tolerance_(tolerance),
      outer_(outer),
      b_norm_(norm(problem.b)),
      sparse_{Vector(problem.a->columns()), {0, problem.loss.value(problem.b), b_norm_}},
      y_(problem.a->rows()),
      p_(problem.analysis != nullptr ? problem.analysis->d->rows() : 0) {}

Fit Incumbent::fit_of(ConstView x, ConstView ax) const {
  const Scratch residual(ax.size());
  assign(ax, residual);
  scale_and_add(problem_.b, -1, residual);
  Fit fit{problem_.penalty->value(x), problem_.loss.value(residual), norm(residual)};
  if (const Analysis* const analysis = problem_.analysis) {
    const Scratch coefficients(p_.size());
    analysis->d->apply(x, coefficients);
    fit.penalty += analysis->penalty->value(coefficients);
  }
  return fit;
}

// The measures of docs/results.md.
Quality Incumbent::quality_of(Fit fit) const {
  const Loss& loss = problem_.loss;
  const double objective = fit.penalty + fit.loss;
  const double residual = std::max(0.0, fit.residual_norm - problem_.b_rounding);
  const double excess = loss.is_constraint() ? residual - loss.sigma() : 0;
  const double unit = loss.is_ball() ? std::min(b_norm_, own_scale_slack * loss.sigma()) : b_norm_;
  double gap = bound_.value > 0 ? 1 : 0;
  if (objective > 0) gap = (std::abs(objective - bound_.value) + bound_.doubt) / objective;
  // With no penalty the optimum may be zero, and then the residual is the measure.
  if (fit.penalty == 0 && objective > 0) gap = std::min(gap, residual / b_norm_);
  return {objective * problem_.objective_unit, gap, excess > 0 ? excess / unit : 0,
          bound_.dual_residual};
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

void Incumbent::offer_primal(ConstView x) { offer_primal(x, Side{*problem_.a, false}.image(x)); }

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
  if (outer_ != nullptr) outer_->consider_bound(y, {}, aty);
  return consider_bound(y, {}, aty);
}

double Incumbent::offer_pair(ConstView y, ConstView p) {
  const Scratch z(problem_.a->columns());
  const Scratch analysed(z.size());
  problem_.a->apply_transpose(y, z);
  problem_.analysis->d->apply_transpose(p, analysed);
  add_scaled(-1, analysed, z);
  return consider_bound(y, p, z);
}

double Incumbent::consider_bound(ConstView y, ConstView p, ConstView z) {
  const Penalty& penalty = *problem_.penalty;
  const double size = norm(y);
  const double b_dot_y = dot(problem_.b, y);
  double factor = problem_.loss.best_multiple(b_dot_y, size);
  if (!(factor > 0) || !std::isfinite(b_dot_y + size) || !all_finite(z)) return 0;
  const double unit = problem_.column_norm * size;
  if (p.empty() && problem_.loss.is_constraint() && std::ranges::all_of(z, [&](double value) {
        return penalty.pull(value) <= ray_orthogonality * unit;
      }))
    offer_ray({y.begin(), y.end()});
  if (!p.empty()) factor = std::min(factor, 1 / problem_.analysis->penalty->gauge(p));

  // Rounding in Aᵀy, over a tiny weight, would shrink all of y. Only then is it overlooked.
  const double strict = penalty.gauge(z);
  const double noise = 4 * machine_epsilon * unit;
  const double lenient = penalty.has_tiny_weights() ? penalty.gauge(z, noise) : strict;
  const bool overlooks = strict - lenient >= std::max(tolerance_ / 4, least_lenience) * strict &&
                         lenient >= strict / 2;
  factor = std::min(factor, 1 / (overlooks ? lenient : strict));
  const double bound = factor * b_dot_y - problem_.loss.conjugate(factor * size);
  if (!std::isfinite(bound)) return 0;
  if (bound <= bound_.assured()) return bound;

  // Rounding in bᵀy, and a violation times the size of x, let the bound pass the optimum.
  double violation = penalty.violation(z, factor);
  const bool is_lenient = factor * strict > 1 + least_lenience;
  double doubt = b_norm_ * (2 * machine_epsilon * factor * size +
                            (is_lenient ? violation / problem_.column_norm : 0));
  if (!p.empty()) {
    doubt += factor * norm(z) * std::max(norm(x()), b_norm_ / problem_.column_norm);
    violation = std::max(norm(z) / unit, problem_.analysis->penalty->violation(p, factor));
  }
  if (bound - doubt <= bound_.assured()) return bound;
  if (is_lenient) violation = violation_beyond_rounding(problem_, y, z, factor);
  if (violation > std::max(tolerance_ / 100, (p.empty() ? 8 : 100) * machine_epsilon)) return bound;
  for (const auto& [from, to] : {std::pair(y, View(y_)), std::pair(p, View(p_))}) {
    assign(from, to);
    scale(factor, to);
  }
  bound_ = {bound, doubt, violation};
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

bool proves_infeasible(const Problem& problem, ConstView y, double tolerance) {
  // Without sigma, a fit within the tolerance is an answer, so the ray must rule that out too.
  const double allowed = problem.loss.is_ball()
                             ? problem.loss.sigma() + cancellation * norm(problem.b)
                             : tolerance * norm(problem.b);
  return problem.loss.is_constraint() && dot(problem.b, y) > allowed + problem.b_rounding &&
         std::ranges::all_of(Side{*problem.a, true}.clean_image(y),
                             [&](double value) { return problem.penalty->pull(value) <= 0; });
}

}  // namespace krylp
