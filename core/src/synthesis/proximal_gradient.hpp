#pragma once

#include "problem/incumbent.hpp"

namespace krylp {

/// FISTA on ½‖b − A x‖² + λ Σ w|x|, with O'Donoghue and Candès' restart. Its step follows the
/// curvature that it meets, which on a sparse x is far below ‖A‖². Residuals and gradients are
/// kept at the iterates and extrapolated with them, so a step costs two products and leaves a
/// dual point for free.
class ProximalGradient {
 public:
  ProximalGradient(const Problem& problem, ConstView start);

  void step(double lambda);
  /// Submits the iterate, and its residual as a dual point.
  void submit_to(Incumbent& incumbent) const;

  [[nodiscard]] const Vector& x() const { return x_; }
  [[nodiscard]] const Vector& residual() const { return residual_; }
  [[nodiscard]] const Vector& correlation() const { return correlation_; }
  [[nodiscard]] double curvature() const { return curvature_; }
  [[nodiscard]] std::size_t nonzeros() const { return nonzeros_; }

 private:
  struct Trial {
    double squared_length;  ///< Of the move from the extrapolated point.
    double overshoot;       ///< Positive if momentum worked against the gradient.
  };

  Trial shrink(double lambda, double momentum);
  void update_gradient();

  const Problem& problem_;
  Vector x_, previous_x_, next_x_, ax_, previous_ax_, next_ax_, residual_, correlation_,
      previous_correlation_;
  double curvature_;
  double acceleration_ = 1;
  std::size_t nonzeros_ = 0;
};

}  // namespace krylp
