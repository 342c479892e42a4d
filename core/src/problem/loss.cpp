#include "problem/loss.hpp"

namespace krylp {
namespace {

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

Loss Loss::robust(double lambda, Penalty outliers) {
  Loss loss(lambda, 0);
  loss.outliers_ = std::make_shared<Penalty>(std::move(outliers));
  return loss;
}

double Loss::value(ConstView residual) const {
  if (!outliers_) return is_squares() ? dot(residual, residual) / (2 * lambda_) : 0;
  double sum = 0;
  for (std::size_t g = 0; g < outliers_->groups().count(); ++g) {
    const double size = outliers_->size(g, residual);
    const double slope = outliers_->weight(g);
    sum += size < lambda_ * slope ? square(size) / (2 * lambda_)
                                  : slope * (size - lambda_ * slope / 2);
  }
  return sum;
}

void Loss::to_gradient(View residual) const {
  if (!outliers_) return scale(is_squares() ? 1 / lambda_ : 1, residual);
  for (std::size_t g = 0; g < outliers_->groups().count(); ++g) {
    const double size = outliers_->size(g, residual);
    for (double& entry : outliers_->groups()[g](residual))
      entry *= size > 0 ? std::min(1 / lambda_, outliers_->weight(g) / size) : 0;
  }
}

void Loss::clip(View y) const {
  if (outliers_) outliers_->clip(y);
}

double Loss::best_multiple(double b_dot_y, double y_norm) const {
  const double slope = b_dot_y - sigma_ * y_norm;
  return slope > 0 ? slope / (lambda_ * square(y_norm)) : 0;
}

DualMetric Loss::metric(const LinearOperator& a, const RowBases& bases) const {
  return is_ball() || outliers_ ? DualMetric::scalar(a) : DualMetric::best(a, bases);
}

void Loss::reflect_dual(ConstView b, const DualMetric& metric, double step, Anchored y,
                        View image) const {
  const double lambda = lambda_;
  if (metric.is_scalar() && !is_ball() && !outliers_) {
    const double dual_step = 1 / (step * metric.size() + lambda);
    return for_pieces(image.size(), [&](Piece piece) {
      reflect_dual_piece(piece, dual_step, lambda, b.data(), y, image.data());
    });
  }
  for_pieces(image.size(), [&, lambda](Piece piece) {
    for (std::size_t i = piece.begin; i < piece.end; ++i)
      image[i] = b[i] - image[i] - lambda * y.point[i];
  });
  metric.solve(step, lambda, image);
  if (outliers_) return outliers_->reflect_in_ball(-1, y, image);
  add_scaled(1, {y.point, image.size()}, image);
  // σ‖y‖ shrinks y as a whole. Its metric is always scalar.
  const double shrink =
      is_ball() ? std::max(0.0, 1 - sigma_ / (step * metric.size() * norm(image))) : 1;
  for_pieces(image.size(), [&, shrink, y](Piece piece) {
#pragma omp simd
    for (std::size_t i = piece.begin; i < piece.end; ++i) {
      image[i] = 2 * shrink * image[i] - y.point[i];
      y.move(i, image[i]);
    }
  });
}

}  // namespace krylp
