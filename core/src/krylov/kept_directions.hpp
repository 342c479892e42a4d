#pragma once

#include "krylov/basis.hpp"

namespace krylp {

/// The search directions and residuals of conjugate gradients on one matrix G with the
/// preconditioner C, over several right sides. This is Erhel and Guyomarc'h's augmented method: a
/// later solve starts from the best point in the span, and need only keep conjugate to the last
/// direction of each earlier one.
class KeptDirections {
 public:
  KeptDirections(std::size_t length, std::size_t capacity);
  /// How many values are stored for each direction, as a multiple of the length.
  static constexpr std::size_t vectors_per_direction = 3;

  [[nodiscard]] std::size_t size() const { return directions_.size(); }
  [[nodiscard]] std::size_t capacity() const { return overlaps_.size(); }
  void clear();

  /// Starts a solve, and adds to z the best point in the span for G z = g.
  void begin_solve(ConstView g, View z);
  /// Keeps the residual g of the next step, with C g and γ = gᵀC g; and then that step's direction
  /// p, with G p and pᵀG p. Both do nothing if there is no room.
  void keep_residual(ConstView g, ConstView swept, double gamma);
  void keep_direction(ConstView p, ConstView image, double curvature);

  /// Makes p conjugate to the directions of the earlier solves.
  void make_conjugate(View p);
  /// Takes from g what rounding has brought back of the residuals so far.
  void reorthogonalise(View g);

 private:
  Basis directions_, residuals_, swept_residuals_;
  Basis last_directions_, last_images_;
  Vector latest_image_, overlaps_;
  std::size_t size_at_start_ = 0;
};

}  // namespace krylp
