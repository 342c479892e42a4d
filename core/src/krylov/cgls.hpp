#pragma once

#include <functional>
#include <krylp/options.hpp>

#include "operator/side.hpp"

namespace krylp {

/// Least squares, min ‖r − B x‖, by conjugate gradients on the normal equations. The caller takes
/// the steps, and decides when to stop: each is a call of `gradient` and then one of `step`.
class Cgls {
 public:
  using Product = std::function<void(ConstView, View)>;

  /// `forward` is B, and `backward` its transpose. `residual` is that of the start.
  Cgls(Product forward, Product backward, std::size_t unknowns, Vector residual);
  Cgls(const Side& b, Vector residual);

  [[nodiscard]] const Vector& residual() const { return residual_; }
  /// Computes Bᵀ times the residual.
  ConstView gradient();
  /// Adds the step to x, unless that is empty. Returns false if there is none to take.
  bool step(View x);
  /// The same, where only these entries of x may move.
  bool step(View x, std::span<const std::size_t> entries);
  /// Forgets the earlier directions, as is needed when the entries that may move have changed.
  void restart() { gamma_ = infinity; }

 private:
  /// Returns the length of the step along the direction, and updates the residual.
  std::optional<double> descend();

  Product forward_, backward_;
  Vector residual_, image_, gradient_, direction_;
  double gamma_ = infinity;
};

}  // namespace krylp
