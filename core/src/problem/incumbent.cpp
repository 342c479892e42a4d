#include "problem/incumbent.hpp"

namespace krylp {
namespace {

// A ray's entries below this fraction of the largest may be noise where it should be zero.
constexpr double ray_noise = 1e-9;

}  // namespace

Incumbent::Incumbent(const Problem& problem, double tolerance, Incumbent* outer)
    : problem_(problem),
      certificate_(problem, tolerance),
      outer_(outer),
      y_(zeros(problem.a->rows())),
      p_(zeros(problem.analysis != nullptr ? problem.analysis->d->rows() : 0)),
      sparse_{zeros(problem.a->columns()), certificate_.fit_nearest_zero()} {
  problem.penalty->confine(sparse_.x);
}

const Incumbent::Candidate& Incumbent::best() const {
  const double error = error_of(sparse_.fit);
  const bool is_beaten =
      !interior_.x.empty() && error > tolerance() && error_of(interior_.fit) < error;
  return is_beaten ? interior_ : sparse_;
}

bool Incumbent::is_limited_by_rounding() const {
  const Fit& fit = best().fit;
  // The tiny coefficients of an interior point are no rounding errors, although they are dropped.
  const double hidden =
      Certificate::doubt(fit, bound_) - bound_.avoidable_doubt - (is_interior() ? fit.doubt : 0);
  return bound_.is_valid && quality().primal_residual <= tolerance() &&
         std::abs(fit.objective() - bound_.value) + bound_.avoidable_doubt <= hidden;
}

void Incumbent::consider(ConstView x, ConstView ax, Candidate& kept) const {
  const Fit fit = certificate_.fit(x, ax, p_);
  if (!std::isfinite(fit.penalty + fit.residual_norm)) return;
  if (!kept.x.empty()) {
    // Of two feasible points, the one of less objective will be the better beside any bound.
    const Quality quality = certificate_.quality(fit, bound_);
    const bool is_lower = quality.primal_residual == 0 &&
                          fit.objective() + fit.doubt < kept.fit.objective() &&
                          certificate_.quality(kept.fit, bound_).primal_residual == 0 &&
                          fit.objective() > bound_.value;
    if (!is_lower && worst_error(quality) > std::max(tolerance(), error_of(kept.fit))) return;
  }
  if (kept.x.empty()) kept.x = zeros(x.size());
  assign(x, kept.x);
  kept.fit = fit;
}

void Incumbent::submit_primal(ConstView x, ConstView ax) {
  if (outer_ != nullptr) outer_->submit_primal(x, ax);
  consider(x, ax, sparse_);
}

void Incumbent::submit_primal(ConstView x) { submit_primal(x, Side{*problem_.a, false}.image(x)); }

void Incumbent::submit_interior(ConstView x, ConstView ax) {
  if (outer_ != nullptr) outer_->submit_interior(x, ax);
  consider(x, ax, interior_);
}

double Incumbent::submit_dual(ConstView y, ConstView aty, double multiple) {
  return problem_.free_columns == nullptr ? submit_projected_dual({y, {}, aty}, multiple)
                                          : submit_pair(copied(y), {}, multiple);
}

double Incumbent::submit_pair(Vector y, Vector p, double multiple) {
  return submit_projected_dual(completed_dual(problem_, std::move(y), std::move(p)).view(),
                               multiple);
}

double Incumbent::submit_projected_dual(const Dual& dual, double multiple) {
  if (outer_ != nullptr) outer_->consider(dual, multiple);
  return consider(dual, multiple);
}

double Incumbent::consider(const Dual& dual, double multiple) {
  if (certificate_.looks_like_a_ray(dual))
    submit_ray({dual.y.begin(), dual.y.end()}, {dual.p.begin(), dual.p.end()});
  const Bound bound = certificate_.bound(dual, multiple, x(), bound_.assured());
  if (!bound.is_valid) return bound.value;
  // Equations that disagree by less than the tolerance have bounds that grow without end.
  if (certified() && worst_error(certificate_.quality(best().fit, bound)) > tolerance())
    return bound.value;
  bound_ = bound;
  for (const auto& [from, to] : {std::pair(dual.y, View(y_)), std::pair(dual.p, View(p_))}) {
    assign(from, to);
    scale(bound.factor, to);
  }
  return bound.value;
}

void Incumbent::submit_ray(Vector y, Vector p) {
  const double largest = std::max(max_abs(y), max_abs(p));
  for (const double noise : {0.0, ray_noise * largest}) {
    for (Vector* values : {&y, &p})
      std::ranges::replace_if(
          *values, [&](double entry) { return std::abs(entry) < noise; }, 0.0);
    std::optional<RecoveryRay> ray = checked_ray(problem_, y, p, tolerance());
    if (!ray) continue;
    if (!ray_ || ray->least_residual > ray_->least_residual) ray_ = std::move(ray);
    return;
  }
}

}  // namespace krylp
