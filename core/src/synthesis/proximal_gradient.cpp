#include "synthesis/proximal_gradient.hpp"

#include "support/parallel.hpp"

namespace krylp {
namespace {

// The curvature estimate decays each step, and a step that meets more is retried with more.
constexpr double curvature_decay = 0.95;
constexpr double curvature_margin = 1.1;

KRYLP_VECTORISED void descend(Piece piece, double step, double momentum, const double* x,
                              const double* previous_x, const double* correlation,
                              const double* previous_correlation, double* moved) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j) {
    moved[j] = x[j] + momentum * (x[j] - previous_x[j]) +
               step * (correlation[j] + momentum * (correlation[j] - previous_correlation[j]));
  }
}

/// Adds the squared length of the move, its overshoot and the count of nonzeros to `totals`.
KRYLP_VECTORISED void tally(Piece piece, double momentum, const double* x, const double* previous_x,
                            const double* next, std::array<double, 3>& totals) {
  double length = 0;
  double overshoot = 0;
  double nonzeros = 0;
#pragma omp simd reduction(+ : length, overshoot, nonzeros)
  for (std::size_t j = piece.begin; j < piece.end; ++j) {
    const double ahead = x[j] + momentum * (x[j] - previous_x[j]);
    length += square(next[j] - ahead);
    overshoot += (ahead - next[j]) * (next[j] - x[j]);
    nonzeros += next[j] != 0 ? 1.0 : 0.0;
  }
  totals = {totals[0] + length, totals[1] + overshoot, totals[2] + nonzeros};
}

}  // namespace

ProximalGradient::ProximalGradient(const Problem& problem, ConstView start)
    : problem_(problem),
      x_(problem.a->columns()),
      next_x_(x_.size()),
      ax_(problem.a->rows()),
      next_ax_(ax_.size()),
      residual_(ax_.size()),
      correlation_(x_.size()),
      curvature_(square(problem.column_norm)) {
  assign(start, x_);
  problem.penalty->confine(x_);
  if (max_abs(x_) > 0) problem.a->apply(x_, ax_);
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
  const Groups& groups = problem_.penalty->groups();
  const auto sums = sum_of_pieces(groups.count(), [&](Piece piece) {
    std::array<double, 3> totals{};
    groups.for_cached_stretches(piece, [&](Piece some, Piece entries) {
      descend(entries, step, momentum, x_.data(), previous_x_.data(), correlation_.data(),
              previous_correlation_.data(), next_x_.data());
      problem_.penalty->shrink(step * lambda, some, next_x_);
      tally(entries, momentum, x_.data(), previous_x_.data(), next_x_.data(), totals);
    });
    return totals;
  });
  nonzeros_ = static_cast<std::size_t>(sums[2]);
  return {sums[0], sums[1]};
}

void ProximalGradient::submit_to(Incumbent& incumbent) const {
  incumbent.submit_dual(residual_, correlation_, 1 / problem_.loss.lambda());
  incumbent.submit_primal(x_, ax_);
}

}  // namespace krylp
