#include "analysis/dual_repair.hpp"

#include "krylov/cgls.hpp"
#include "operator/measured_constants.hpp"
#include "problem/certificate.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Conjugate gradients stop when the mismatch is this fraction of Aᵀy, or after this many steps.
constexpr double restored_fraction = 1e-14;
constexpr int most_restoring_steps = 500;
// With a third as many, deblurring a piecewise constant image took six times the products.
constexpr int absorbing_steps = 20;

}  // namespace

DualRepair::DualRepair(const Problem& problem, const DualMetric& a_metric, double d_size)
    : problem_(problem),
      a_(*problem.a),
      d_(*problem.analysis->d),
      a_metric_(a_metric),
      d_size_(d_size),
      a_is_invertible_(a_metric.is_exact() && a_metric.is_scalar() && a_.rows() == a_.columns() &&
                       problem.loss.outliers() == nullptr) {
  const Analysis& analysis = *problem.analysis;
  if (!a_is_invertible_ && analysis.gram && analysis.gram->identity == 0)
    seen_constants_ = constants_basis(a_, analysis.width);
}

void DualRepair::run(ConstView x, View y, View p, std::size_t rounds) {
  if (!problem_.penalty->is_null()) aim_at(x, y, p);
  if (a_is_invertible_) return absorb_in_y(y, p);
  // Conjugate gradients cost as much as all the rounds of a direct solve.
  if (!problem_.analysis->gram) rounds = std::min<std::size_t>(rounds, 2);
  for (std::size_t round = 0; round < rounds; ++round) {
    problem_.analysis->penalty->clip(p);
    if (a_metric_.is_exact() && a_metric_.is_scalar())
      absorb_in_y(y, p);
    else
      absorb_by_iteration(y, p);
    problem_.loss.clip(y);
    restore_equation(y, p);
  }
}

void DualRepair::aim_at(ConstView x, ConstView y, ConstView p) {
  z_.resize(x.size());
  dual_image(problem_, y, p, z_);
  problem_.penalty->to_nearest_gradient(x, z_);
}

void DualRepair::mismatch(ConstView y, ConstView p, View out) const {
  dual_image(problem_, y, p, out);
  if (!z_.empty()) add_scaled(-1, z_, out);
}

// y is not bounded, so it takes all that it can: y = (A Aᵀ)⁻¹ A (Dᵀp + z).
void DualRepair::absorb_in_y(View y, ConstView p) const {
  const Scratch target(d_.columns());
  d_.apply_transpose(p, target);
  if (!z_.empty()) add_scaled(1, z_, target);
  a_.apply(target, y);
  a_metric_.solve(1, 0, y);
}

// The same by a few steps of least squares. They take out the smooth part of the mismatch, which
// would change p the most.
void DualRepair::absorb_by_iteration(View y, ConstView p) const {
  Vector residual(d_.columns());
  mismatch(y, p, residual);
  scale(-1, residual);
  Cgls fit({a_, true}, std::move(residual));
  for (int step = 0; step < absorbing_steps; ++step) {
    fit.gradient();
    if (!fit.step(y)) return;
  }
}

// p takes the rest: it grows by D (DᵀD)⁺ times the mismatch.
void DualRepair::restore_equation(View y, View p) const {
  const Analysis& analysis = *problem_.analysis;
  if (!analysis.gram) return restore_by_iteration(y, p);
  if (seen_constants_) match_sums(*seen_constants_, analysis.width, z_, y);
  const Scratch potential(d_.columns());
  const Scratch change(p.size());
  mismatch(y, p, potential);
  analysis.solve_gram(potential);
  d_.apply(potential, change);
  add_scaled(1, change, p);
}

// D may have a null space, so both share the mismatch: (DᵀD + κ AᵀA) u equals it, p grows by D u
// and y falls by κ A u.
void DualRepair::restore_by_iteration(View y, View p) const {
  const double kappa = d_size_ / a_metric_.size();
  Vector residual(d_.columns());
  a_.apply_transpose(y, residual);
  const double target = square(restored_fraction * norm(residual));
  mismatch(y, p, residual);
  Vector direction = residual;
  Vector dy(y.size());
  Vector dp(p.size());
  Vector change(residual.size());
  double gamma = dot(residual, residual);
  for (int step = 0; step < most_restoring_steps && gamma > target; ++step) {
    a_.apply(direction, dy);
    d_.apply(direction, dp);
    const double length = gamma / (dot(dp, dp) + kappa * dot(dy, dy));
    if (!std::isfinite(length)) return;
    scale(-kappa, dy);
    dual_image(problem_, dy, dp, change);
    add_scaled(length, dy, y);
    add_scaled(length, dp, p);
    add_scaled(length, change, residual);
    const double next_gamma = dot(residual, residual);
    scale_and_add(residual, next_gamma / gamma, direction);
    gamma = next_gamma;
  }
}

}  // namespace krylp
