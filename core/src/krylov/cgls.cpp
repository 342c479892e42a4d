#include "krylov/cgls.hpp"

namespace krylp {

Cgls::Cgls(Product forward, Product backward, std::size_t unknowns, Vector residual)
    : forward_(std::move(forward)),
      backward_(std::move(backward)),
      residual_(std::move(residual)),
      image_(residual_.size()),
      gradient_(unknowns),
      direction_(unknowns) {}

Cgls::Cgls(const Side& b, Vector residual)
    : Cgls([b](ConstView in, View out) { b.apply(in, out); },
           [b](ConstView in, View out) {
             Side{b.a, !b.transposed}.apply(in, out);
           },
           b.transposed ? b.a.rows() : b.a.columns(), std::move(residual)) {}

ConstView Cgls::gradient() {
  backward_(residual_, gradient_);
  return gradient_;
}

std::optional<double> Cgls::descend() {
  forward_(direction_, image_);
  const double length = dot(image_, residual_) / dot(image_, image_);
  if (!std::isfinite(length)) return std::nullopt;
  add_scaled(-length, image_, residual_);
  return length;
}

bool Cgls::step(View x) {
  const double previous = std::exchange(gamma_, dot(gradient_, gradient_));
  scale_and_add(gradient_, gamma_ / previous, direction_);
  const std::optional<double> length = descend();
  if (length && !x.empty()) add_scaled(*length, direction_, x);
  return length.has_value();
}

bool Cgls::step(View x, std::span<const std::size_t> entries) {
  const double previous = std::exchange(gamma_, 0);
  for (const std::size_t j : entries) gamma_ += square(gradient_[j]);
  for (const std::size_t j : entries)
    direction_[j] = gradient_[j] + gamma_ / previous * direction_[j];
  const std::optional<double> length = descend();
  if (!length) return false;
  for (const std::size_t j : entries) x[j] += *length * direction_[j];
  return true;
}

}  // namespace krylp
