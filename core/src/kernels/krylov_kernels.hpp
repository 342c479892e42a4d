// The loops on which the Krylov methods spend their time. They are bound by memory, so each reads
// its matrix once.
#pragma once

#include "support/blas.hpp"

namespace krylp::kernels {

/// A lower triangle of doubles or floats that is stored by rows. Its diagonal is not read.
template <class Number>
struct Triangle {
  const Number* values;
  std::size_t order, stride;

  [[nodiscard]] const Number* row(std::size_t i) const { return values + i * stride; }
};

/// x ← (L + I/ω)⁻¹x, or if `backward` (Lᵀ + I/ω)⁻¹x: one sweep of SOR from zero.
void relax(Triangle<double> lower, double relaxation, bool backward, View x);
void relax(Triangle<float> lower, double relaxation, bool backward, View x);

/// Modified Gram-Schmidt: takes from x its part along each row of `basis` in turn, and keeps the
/// coefficients.
void orthogonalise(DenseView basis, View x, View coefficients);

}  // namespace krylp::kernels
