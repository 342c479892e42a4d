#include "analysis/dual_repair.hpp"

#include "krylov/cgls.hpp"
#include "operator/measured_constants.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Conjugate gradients stop when the mismatch is this share of Sᵀy, or after this many steps.
constexpr double restored_share = 1e-14;
constexpr int most_restoring_steps = 500;
// With a third as many, deblurring a piecewise constant image took six times the products.
constexpr int absorbing_steps = 20;

}  // namespace

DualRepair::DualRepair(const Problem& problem, const DualMetric& s_metric, double d_size)
    : problem_(problem),
      s_(*problem.a),
      d_(*problem.analysis->d),
      s_metric_(s_metric),
      d_size_(d_size),
      s_is_invertible_(s_metric.is_exact() && s_metric.is_scalar() && s_.rows() == s_.columns() &&
                       problem.loss.outliers() == nullptr) {
  const Analysis& analysis = *problem.analysis;
  if (!s_is_invertible_ && analysis.gram && analysis.gram->identity == 0)
    seen_constants_ = constants_basis(s_, analysis.width);
}

void DualRepair::run(ConstView x, View y, View p, std::size_t rounds) {
  if (!problem_.penalty->is_null()) aim_at(x, y, p);
  if (s_is_invertible_) return absorb_in_y(y, p);
  // Conjugate gradients cost as much as all the rounds of a direct solve.
  if (!problem_.analysis->gram) rounds = std::min<std::size_t>(rounds, 2);
  for (std::size_t round = 0; round < rounds; ++round) {
    problem_.analysis->penalty->clip(p);
    if (s_metric_.is_exact() && s_metric_.is_scalar())
      absorb_in_y(y, p);
    else
      absorb_by_iteration(y, p);
    problem_.loss.clip(y);
    restore_equation(y, p);
  }
}

void DualRepair::aim_at(ConstView x, ConstView y, ConstView p) {
  z_.resize(x.size());
  difference(y, p, z_);
  problem_.penalty->to_nearest_gradient(x, z_);
}

void DualRepair::difference(ConstView y, ConstView p, View out) const {
  const Scratch pulled(out.size());
  s_.apply_transpose(y, out);
  d_.apply_transpose(p, pulled);
  add_scaled(-1, pulled, out);
}

void DualRepair::mismatch(ConstView y, ConstView p, View out) const {
  difference(y, p, out);
  if (!z_.empty()) add_scaled(-1, z_, out);
}

// y is not bounded, so it takes all that it can: y = (S Sᵀ)⁻¹ S (Dᵀp + z).
void DualRepair::absorb_in_y(View y, ConstView p) const {
  const Scratch pulled(d_.columns());
  d_.apply_transpose(p, pulled);
  if (!z_.empty()) add_scaled(1, z_, pulled);
  s_.apply(pulled, y);
  s_metric_.solve(1, 0, y);
}

// The same by a few steps of least squares. They take out the smooth part of the mismatch, which
// would change p the most.
void DualRepair::absorb_by_iteration(View y, ConstView p) const {
  Vector residual(d_.columns());
  mismatch(y, p, residual);
  scale(-1, residual);
  Cgls fit({s_, true}, std::move(residual));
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

// D may have a null space, so both share the mismatch: (DᵀD + κ SᵀS) u equals it, p grows by D u
// and y falls by κ S u.
void DualRepair::restore_by_iteration(View y, View p) const {
  const double kappa = d_size_ / s_metric_.size();
  Vector residual(d_.columns());
  s_.apply_transpose(y, residual);
  const double target = square(restored_share * norm(residual));
  mismatch(y, p, residual);
  Vector direction = residual;
  Vector dy(y.size());
  Vector dp(p.size());
  Vector change(residual.size());
  double gamma = dot(residual, residual);
  for (int step = 0; step < most_restoring_steps && gamma > target; ++step) {
    s_.apply(direction, dy);
    d_.apply(direction, dp);
    const double length = gamma / (dot(dp, dp) + kappa * dot(dy, dy));
    if (!std::isfinite(length)) return;
    scale(-kappa, dy);
    difference(dy, dp, change);
    add_scaled(length, dy, y);
    add_scaled(length, dp, p);
    add_scaled(length, change, residual);
    const double next_gamma = dot(residual, residual);
    scale_and_add(residual, next_gamma / gamma, direction);
    gamma = next_gamma;
  }
}

}  // namespace krylp
