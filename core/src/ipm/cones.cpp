#include "ipm/cones.hpp"

#include <krylp/options.hpp>

namespace krylp {
namespace {

// Cones are short, and a plain loop has none of the overheads of dot.
double inner(ConstView a, ConstView b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double determinant(double head, ConstView tail) {
  const double length = std::sqrt(inner(tail, tail));
  return (head - length) * (head + length);
}

}  // namespace

Cones::Cones(std::vector<Cone> cones, std::size_t other_pairs)
    : cones_(std::move(cones)),
      ball_degree_(has_ball() ? std::max(1.0, static_cast<double>(other_pairs + norms())) : 0),
      eta_(count()) {
  for (const Cone& cone : cones_)
    starts_.push_back(starts_.back() + 1 + cone.entries.end - cone.entries.begin);
  for (Vector* values : {&w_, &lambda_, &shift_}) values->resize(size());
}

// Each t exceeds ‖x_g‖ by enough that all the products t·w are alike.
void Cones::start(double mu, View x, MutablePairs point) const {
  for (std::size_t k = 0; k < norms(); ++k) {
    const auto s = part(point.slack, k);
    assign(cones_[k].entries(x), s.tail);
    s.head = std::sqrt(inner(s.tail, s.tail));
    mu = std::max(mu, s.head * cones_[k].weight);
  }
  if (mu == 0) mu = 1;
  for (std::size_t k = 0; k < norms(); ++k) {
    part(point.slack, k).head += mu / cones_[k].weight;
    part(point.multiplier, k).head = cones_[k].weight;
  }
  if (!has_ball()) return;
  const Cone& ball = cones_.back();
  const View own = ball.entries(x);
  scale(std::min(1.0, ball.radius / (2 * norm(own))), own);
  assign(own, part(point.slack, norms()).tail);
  part(point.slack, norms()).head = ball.radius;
  part(point.multiplier, norms()).head = mu * ball_degree_ / ball.radius;
}

// A tail takes the same steps as x_g, and whatever is fixed takes none, so both stay feasible.
Objectives Cones::measure(ConstView /*x*/, Pairs point, View /*infeasibility*/,
                          View dual_residual) const {
  Objectives objectives;
  for (std::size_t k = 0; k < count(); ++k) {
    const auto z = part(point.multiplier, k);
    const View own = cones_[k].entries(dual_residual);
    for (std::size_t j = 0; j < own.size(); ++j) own[j] -= z.tail[j];
    objectives.primal += cones_[k].weight * part(point.slack, k).head;
    objectives.dual -= cones_[k].radius * z.head;
  }
  return objectives;
}

// W = η [w₀, wᵀ; w, I + w wᵀ/(1 + w₀)], and its inverse has −w in place of w.
void Cones::apply_scaling(std::size_t k, bool inverse, View v) const {
  const auto w = part(w_, k);
  const auto own = part(v, k);
  const double sign = inverse ? -1 : 1;
  const double eta = inverse ? 1 / eta_[k] : eta_[k];
  const double along = sign * inner(w.tail, own.tail);
  const double coefficient = sign * (own.head + along / (1 + w.head));
  own.head = eta * (w.head * own.head + along);
  for (std::size_t j = 0; j < own.tail.size(); ++j)
    own.tail[j] = eta * (own.tail[j] + coefficient * w.tail[j]);
}

void Cones::linearise(Pairs point) {
  for (std::size_t k = 0; k < count(); ++k) {
    const auto s = part(point.slack, k);
    const auto z = part(point.multiplier, k);
    const auto w = part(w_, k);
    const auto lambda = part(lambda_, k);
    const double s_size = std::sqrt(determinant(s.head, s.tail));
    const double z_size = std::sqrt(determinant(z.head, z.tail));
    const double gamma = std::sqrt(
        std::max(1.0, (1 + (s.head * z.head + inner(s.tail, z.tail)) / (s_size * z_size)) / 2));
    const double s_head = s.head / s_size;
    const double z_head = z.head / z_size;
    // This form of λ = W z avoids the cancellation in the product.
    const double lambda_size = std::sqrt(s_size * z_size);
    lambda.head = lambda_size * gamma;
    for (std::size_t j = 0; j < w.tail.size(); ++j) {
      const double s_own = s.tail[j] / s_size;
      const double z_own = z.tail[j] / z_size;
      w.tail[j] = (s_own - z_own) / (2 * gamma);
      lambda.tail[j] = lambda_size * ((gamma + z_head) * s_own + (gamma + s_head) * z_own) /
                       (s_head + z_head + 2 * gamma);
    }
    const double squares = inner(w.tail, w.tail);
    w.head = std::sqrt(1 + squares);
    eta_[k] = std::sqrt(s_size / z_size);
  }
}

// The product of two members is a ∘ b = (aᵀb, a₀ b₁ + b₀ a₁).
void Cones::aim_at_zero(View target) const {
  for (std::size_t k = 0; k < count(); ++k) {
    const auto lambda = part(lambda_, k);
    const auto own = part(target, k);
    own.head = -square(lambda.head) - inner(lambda.tail, lambda.tail);
    for (std::size_t j = 0; j < own.tail.size(); ++j)
      own.tail[j] = -2 * lambda.head * lambda.tail[j];
  }
}

void Cones::aim_at_centre(double mu, double second_order_weight, Pairs affine, View target) const {
  Vector ds(affine.slack.begin(), affine.slack.end());
  Vector dz(affine.multiplier.begin(), affine.multiplier.end());
  for (std::size_t k = 0; k < count(); ++k) {
    apply_scaling(k, true, ds);
    apply_scaling(k, false, dz);
    const auto a = part(ds, k);
    const auto b = part(dz, k);
    const auto own = part(target, k);
    own.head = mu * degree(k) - second_order_weight * (a.head * b.head + inner(a.tail, b.tail));
    for (std::size_t j = 0; j < own.tail.size(); ++j)
      own.tail[j] = -second_order_weight * (a.head * b.tail[j] + b.head * a.tail[j]);
  }
}

// λ ∘ (W⁻¹Δs + WΔz) = target gives Δs = u − W²Δz with u = W (λ \ target). Under a norm Δz has no
// head, and under the ball Δs has none.
void Cones::reduce(Pairs /*point*/, const PairGoal& goal, View g) {
  for (std::size_t k = 0; k < count(); ++k) {
    const auto lambda = part(lambda_, k);
    const auto aim = part(goal.target, k);
    const auto u = part(shift_, k);
    u.head = (lambda.head * aim.head - inner(lambda.tail, aim.tail)) /
             determinant(lambda.head, lambda.tail);
    for (std::size_t j = 0; j < u.tail.size(); ++j)
      u.tail[j] = (aim.tail[j] - u.head * lambda.tail[j]) / lambda.head;
    apply_scaling(k, false, shift_);

    const auto w = part(w_, k);
    const double radial = inner(w.tail, u.tail);
    const double along = k < norms() ? 2 * radial / (1 + 2 * inner(w.tail, w.tail)) : 0;
    if (k == norms()) ball_offset_ = w.head * u.head - radial;
    const View own = cones_[k].entries(g);
    for (std::size_t j = 0; j < own.size(); ++j)
      own[j] -= (u.tail[j] - along * w.tail[j]) / square(eta_[k]);
  }
}

// Δt follows from Δx and not from Δz, whose error Θ would magnify.
void Cones::expand(Pairs /*point*/, const PairGoal& /*goal*/, ConstView dx,
                   MutablePairs step) const {
  for (std::size_t k = 0; k < count(); ++k) {
    const auto w = part(w_, k);
    const auto u = part(shift_, k);
    const auto ds = part(step.slack, k);
    const auto dz = part(step.multiplier, k);
    assign(cones_[k].entries(dx), ds.tail);
    const bool is_ball = k == norms();
    const double along = is_ball ? -ball_step_ * square(eta_[k])
                                 : 2 * (inner(w.tail, ds.tail) - inner(w.tail, u.tail)) /
                                       (1 + 2 * inner(w.tail, w.tail));
    ds.head = is_ball ? 0 : u.head + w.head * along;
    dz.head = is_ball ? w.head * ball_step_ - u.head / square(eta_[k]) : 0;
    for (std::size_t j = 0; j < dz.tail.size(); ++j)
      dz.tail[j] = (u.tail[j] - ds.tail[j] + along * w.tail[j]) / square(eta_[k]);
  }
}

double Cones::dual_room(Pairs point, std::size_t k) const {
  const auto z = part(point.multiplier, k);
  return z.head - std::sqrt(inner(z.tail, z.tail));
}

// The least positive root of det(v + α Δv) = a α² + 2 b α + c.
double Cones::longest_step(Pairs point, Pairs direction, double most) const {
  for (const auto side : {&Pairs::slack, &Pairs::multiplier}) {
    for (std::size_t k = 0; k < count(); ++k) {
      const auto v = part(point.*side, k);
      const auto dv = part(direction.*side, k);
      const double a = determinant(dv.head, dv.tail);
      const double b = v.head * dv.head - inner(v.tail, dv.tail);
      const double c = determinant(v.head, v.tail);
      const double root = std::sqrt(std::max(0.0, b * b - a * c));
      if (b < 0)
        most = std::min(most, c / (root - b));
      else if (a < 0)
        most = std::min(most, (b + root) / -a);
    }
  }
  return most;
}

double Cones::least_product(Pairs point, Pairs direction, double step) const {
  const auto determinant_after = [&](ConstView from, ConstView along, std::size_t k) {
    const auto v = part(from, k);
    const auto dv = part(along, k);
    double squares = 0;
    for (std::size_t j = 0; j < v.tail.size(); ++j)
      squares += square(v.tail[j] + step * dv.tail[j]);
    const double head = v.head + step * dv.head;
    return std::max(0.0, (head - std::sqrt(squares)) * (head + std::sqrt(squares)));
  };
  double least = infinity;
  for (std::size_t k = 0; k < count(); ++k)
    least = std::min(least, determinant_after(point.slack, direction.slack, k) *
                                determinant_after(point.multiplier, direction.multiplier, k) /
                                square(degree(k)));
  return std::sqrt(least);
}

}  // namespace krylp
