#pragma once

#include <utility>

#include "support/scratch.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// Preconditioned MINRES (Paige and Saunders) for a symmetric, possibly indefinite K x = b,
/// from x = 0. `residual` holds b on entry and b − K x on return.
///   product(v, out): out = K v.  precondition(v, out): out = P⁻¹ v, for positive definite P.
///   done(residual, its P⁻¹-norm): asked before each iteration.
template <class Product, class Precondition, class Done>
void minres(Product product, Precondition precondition, Done done, View residual, View x) {
  const std::size_t size = x.size();
  const Scratch storage(6 * size);
  set_zero(storage);
  const auto part = [&](std::size_t k) { return storage.view().subspan(k * size, size); };
  View lanczos = part(0);
  View lanczos_before = part(1);
  View direction = part(2);
  View direction_before = part(3);
  const View v = part(4);
  const View image = part(5);

  set_zero(x);
  assign(residual, lanczos);
  precondition(lanczos, image);
  double beta = std::sqrt(dot(lanczos, image));
  double beta_before = 1;
  double remaining = beta;
  double cosine = -1;
  double sine = 0;
  double pending = 0;
  double second_above = 0;
  while (beta > 0 && !done(residual, remaining)) {
    assign(image, v);
    scale(1 / beta, v);
    product(v, image);
    const double alpha = dot(v, image);
    scale_and_add(image, -beta / beta_before, lanczos_before);
    add_scaled(-alpha / beta, lanczos, lanczos_before);
    std::swap(lanczos, lanczos_before);
    precondition(lanczos, image);
    beta_before = std::exchange(beta, std::sqrt(std::max(0.0, dot(lanczos, image))));

    // One more column of the tridiagonal matrix, rotated into its triangular factor.
    const double two_above = std::exchange(second_above, sine * beta);
    const double above = cosine * pending + sine * alpha;
    const double unrotated = sine * pending - cosine * alpha;
    pending = -cosine * beta;
    const double pivot = std::hypot(unrotated, beta);
    if (!(pivot > 0)) return;
    cosine = unrotated / pivot;
    sine = beta / pivot;
    const double step = cosine * remaining;
    remaining *= sine;

    const double newest_fraction = beta > 0 ? -remaining * cosine / beta : 0;
    for (std::size_t i = 0; i < size; ++i) {
      direction_before[i] = (v[i] - two_above * direction_before[i] - above * direction[i]) / pivot;
      x[i] += step * direction_before[i];
      residual[i] = sine * sine * residual[i] + newest_fraction * lanczos[i];
    }
    std::swap(direction, direction_before);
  }
}

}  // namespace krylp
