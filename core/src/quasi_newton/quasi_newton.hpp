#pragma once

#include "problem/incumbent.hpp"
#include "quasi_newton/spectrum.hpp"

namespace krylp {

/// Whether the loss is squares or a σ, and any D has a simple Gram matrix and finite weights.
[[nodiscard]] bool suits_quasi_newton(const Problem& problem);

/// A proximal quasi-Newton method, for an A whose products are expensive. A step takes one product
/// each way, and between them minimises a model of the problem that has no A in it.
///
/// It gives way if it stalls, or expects to need more than `budget` steps. `start` may be empty.
void run_quasi_newton(Incumbent& incumbent, const Spectrum& spectrum, ConstView start,
                      double budget, SolveContext& context);

}  // namespace krylp
