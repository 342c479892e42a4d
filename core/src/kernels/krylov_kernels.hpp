// The loops on which the Krylov methods spend their time. They are bound by memory, so each reads
// its matrix once.
#pragma once

#include "support/blas.hpp"

namespace krylp::kernels {

/// A lower triangle that is stored by rows. Its diagonal is not read.
struct Triangle {
  const double* values;
  std::size_t order, stride;

  [[nodiscard]] const double* row(std::size_t i) const { return values + i * stride; }
};

/// x ← (L + I/ω)⁻¹x, and x ← (Lᵀ + I/ω)⁻¹x: one sweep of SOR from zero, forward or backward.
void relax_forward(Triangle lower, double relaxation, View x);
void relax_backward(Triangle lower, double relaxation, View x);

/// Modified Gram-Schmidt: takes from x its part along each row of `basis` in turn, and keeps the
/// coefficients.
void orthogonalise(DenseView basis, View x, View coefficients);

}  // namespace krylp::kernels
