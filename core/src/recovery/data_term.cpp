#include "recovery/data_term.hpp"

namespace krylp {
namespace {

// A point of error e is about as good as that after steps_at_unit_error / √e steps.
constexpr double steps_at_unit_error = 5;
// Longer first cycles would leave the step untuned for too long.
constexpr double longest_head_start = 20000;
// A point with a greater error than this is no better a start than zero.
constexpr double worst_resumable_error = 1e-2;

// y⁺ = y + step · (b − image − λy), for a metric that is a multiple of the identity.
KRYLP_VECTORISED void reflect_dual_piece(Piece piece, double step, double lambda, const double* b,
                                         Anchored y, double* image) {
#pragma omp simd
  for (std::size_t i = piece.begin; i < piece.end; ++i) {
    image[i] = y.point[i] + 2 * step * (b[i] - image[i] - lambda * y.point[i]);
    y.move(i, image[i]);
  }
}

}  // namespace

double dual_objective(const L1Problem& problem, ConstView y) {
  const double size = norm(y);
  return dot(problem.b, y) - problem.sigma * size - problem.lambda * square(size) / 2;
}

DualMetric data_metric(const L1Problem& problem) {
  return problem.sigma > 0 ? DualMetric::scalar(*problem.a)
                           : DualMetric::best(*problem.a, problem.row_bases);
}

void reflect_data_dual(const L1Problem& problem, const DualMetric& metric, double step, Anchored y,
                       View image) {
  const double* const b = problem.b.data();
  const double lambda = problem.lambda;
  if (metric.is_scalar() && problem.sigma == 0) {
    const double dual_step = 1 / (step * metric.size() + lambda);
    return for_pieces(image.size(), [&](Piece piece) {
      reflect_dual_piece(piece, dual_step, lambda, b, y, image.data());
    });
  }
  for_pieces(image.size(), [&, lambda](Piece piece) {
    for (std::size_t i = piece.begin; i < piece.end; ++i)
      image[i] = b[i] - image[i] - lambda * y.point[i];
  });
  metric.solve(step, lambda, image);
  add_scaled(1, {y.point, image.size()}, image);
  // σ‖y‖ shrinks y as a whole. Its metric is always scalar.
  const double shrink =
      problem.sigma > 0 ? std::max(0.0, 1 - problem.sigma / (step * metric.size() * norm(image)))
                        : 1;
  for_pieces(image.size(), [&, shrink, y](Piece piece) {
#pragma omp simd
    for (std::size_t i = piece.begin; i < piece.end; ++i) {
      image[i] = 2 * shrink * image[i] - y.point[i];
      y.move(i, image[i]);
    }
  });
}

std::size_t steps_worth(double error) {
  if (!(error < worst_resumable_error)) return 0;
  return static_cast<std::size_t>(
      std::min(steps_at_unit_error / std::sqrt(error), longest_head_start));
}

}  // namespace krylp
