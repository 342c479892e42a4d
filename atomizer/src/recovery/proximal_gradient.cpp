#include "recovery/proximal_gradient.hpp"

#include <array>

#include "kernels/parallel.hpp"

namespace krylp {
namespace {

// The curvature estimate decays each step, and a step that meets more is retried with more.
constexpr double curvature_decay = 0.95;
constexpr double curvature_margin = 1.1;
// Sums are taken over fixed pieces, so that they do not depend on the number of threads.
constexpr std::size_t pieces = 16;

}  // namespace

ProximalGradient::ProximalGradient(const L1Problem& problem, ConstView start)
    : problem_(problem),
      x_(problem.a->columns()),
      next_x_(x_.size()),
      ax_(problem.a->rows()),
      next_ax_(ax_.size()),
      residual_(ax_.size()),
      correlation_(x_.size()),
      curvature_(square(problem.column_norm)) {
  if (!start.empty()) {
    assign(start, x_);
    problem.a->apply(x_, ax_);
  }
  update_gradient();
  previous_x_ = x_;
  previous_ax_ = ax_;
  previous_correlation_ = correlation_;
}

void ProximalGradient::update_gradient() {
  for (std::size_t i = 0; i < ax_.size(); ++i) residual_[i] = problem_.b[i] - ax_[i];
  problem_.a->apply_transpose(residual_, correlation_);
}

void ProximalGradient::step(double lambda) {
  const double next_acceleration = (1 + std::sqrt(1 + 4 * square(acceleration_))) / 2;
  const double momentum = (acceleration_ - 1) / next_acceleration;
  curvature_ *= curvature_decay;
  Trial trial{};
  while (true) {
    trial = shrink(lambda, momentum);
    problem_.a->apply(next_x_, next_ax_);
    double squared_image = 0;
    double squared_size = 0;
#pragma omp simd reduction(+ : squared_image, squared_size)
    for (std::size_t i = 0; i < ax_.size(); ++i) {
      squared_image += square(next_ax_[i] - ax_[i] - momentum * (ax_[i] - previous_ax_[i]));
      squared_size += square(ax_[i]);
    }
    // A move that is lost in rounding says nothing about the curvature.
    if (!(squared_image > 1e-28 * squared_size) || trial.squared_length == 0) {
      curvature_ /= curvature_decay;
      break;
    }
    if (squared_image <= curvature_ * trial.squared_length) break;
    curvature_ = curvature_margin * squared_image / trial.squared_length;
  }
  acceleration_ = trial.overshoot > 0 ? 1 : next_acceleration;
  previous_x_.swap(x_);
  x_.swap(next_x_);
  previous_ax_.swap(ax_);
  ax_.swap(next_ax_);
  previous_correlation_.swap(correlation_);
  update_gradient();
}

ProximalGradient::Trial ProximalGradient::shrink(double lambda, double momentum) {
  const double step = 1 / curvature_;
  const double lowest = problem_.nonnegative ? 0 : -infinity;
  std::array<std::array<double, 3>, pieces> sums{};
  parallel_for(pieces, x_.size(), [&, step, lowest, lambda, momentum](std::size_t piece) {
    double length = 0;
    double overshoot = 0;
    double nonzeros = 0;
    const std::size_t end = x_.size() * (piece + 1) / pieces;
#pragma omp simd reduction(+ : length, overshoot, nonzeros)
    for (std::size_t j = x_.size() * piece / pieces; j < end; ++j) {
      const double x = x_[j];
      const double ahead = x + momentum * (x - previous_x_[j]);
      const double moved = ahead + step * (correlation_[j] +
                                           momentum * (correlation_[j] - previous_correlation_[j]));
      const double threshold = step * lambda * problem_.weights[j];
      const double next = larger(lowest, moved - smaller(larger(moved, -threshold), threshold));
      next_x_[j] = next;
      length += square(next - ahead);
      overshoot += (ahead - next) * (next - x);
      nonzeros += next != 0 ? 1.0 : 0.0;
    }
    sums[piece] = {length, overshoot, nonzeros};
  });
  Trial trial{};
  nonzeros_ = 0;
  for (const auto& [length, overshoot, nonzeros] : sums) {
    trial = {trial.squared_length + length, trial.overshoot + overshoot};
    nonzeros_ += static_cast<std::size_t>(nonzeros);
  }
  return trial;
}

void ProximalGradient::offer_to(Incumbent& incumbent) const {
  incumbent.offer_dual(residual_, correlation_);
  incumbent.offer_primal(x_, ax_);
}

}  // namespace krylp
