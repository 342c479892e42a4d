#include "krylov/kept_directions.hpp"

namespace krylp {
namespace {

// A Newton step has up to seven solves, and each may take a few cycles.
constexpr std::size_t most_solves = 32;

}  // namespace

KeptDirections::KeptDirections(std::size_t length, std::size_t capacity)
    : directions_(length, capacity),
      residuals_(length, capacity),
      swept_residuals_(length, capacity),
      last_directions_(length, std::min(capacity, most_solves)),
      last_images_(length, std::min(capacity, most_solves)),
      latest_image_(length),
      overlaps_(capacity) {}

void KeptDirections::clear() {
  for (Basis* basis :
       {&directions_, &residuals_, &swept_residuals_, &last_directions_, &last_images_})
    basis->clear();
  size_at_start_ = 0;
}

void KeptDirections::begin_solve(ConstView g, View z) {
  if (size() > size_at_start_) {
    if (last_directions_.full()) return clear();
    last_directions_.push(directions_[size() - 1], 1);
    last_images_.push(latest_image_, 1);
  }
  size_at_start_ = size();
  residuals_.keep_first(size());
  swept_residuals_.keep_first(size());
  const View overlaps = View(overlaps_).first(size());
  directions_.project(g, overlaps);
  directions_.combine(1, overlaps, z);
}

void KeptDirections::keep_residual(ConstView g, ConstView swept, double gamma) {
  if (residuals_.full()) return;
  residuals_.push(g, 1 / std::sqrt(gamma));
  swept_residuals_.push(swept, 1 / std::sqrt(gamma));
}

void KeptDirections::keep_direction(ConstView p, ConstView image, double curvature) {
  if (directions_.full()) return;
  directions_.push(p, 1 / std::sqrt(curvature));
  assign(image, latest_image_);
  scale(1 / std::sqrt(curvature), latest_image_);
}

void KeptDirections::make_conjugate(View p) {
  const View overlaps = View(overlaps_).first(last_images_.size());
  last_images_.project(p, overlaps);
  last_directions_.combine(-1, overlaps, p);
}

void KeptDirections::reorthogonalise(View g) {
  if (residuals_.size() == 0) return;
  const View overlaps = View(overlaps_).first(residuals_.size());
  swept_residuals_.project(g, overlaps);
  residuals_.combine(-1, overlaps, g);
}

}  // namespace krylp
