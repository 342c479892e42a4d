#pragma once

#include "operator/monitored_operator.hpp"
#include "problem/problem.hpp"

namespace krylp {

/// Coordinates B x, with B Bᵀ = I, in which AᵀA is nearly diagonal. A blur, a scan or a Fourier
/// sampling treats every place alike, so B gives the cosine coefficients of the signal that x is or
/// makes. Where nothing is known of that signal, B is the identity.
class Spectrum {
 public:
  /// Takes a few products with A.
  Spectrum(const Problem& problem, SolveContext& context);

  [[nodiscard]] std::size_t size() const { return diagonal_.size(); }
  /// False if B is the identity.
  [[nodiscard]] bool has_basis() const { return cosines_ != nullptr; }
  /// out = B x.
  void transform(ConstView x, View out) const;
  /// x = Bᵀ values.
  void invert(ConstView values, View x) const;

  /// An estimate of the diagonal of B AᵀA Bᵀ, which is positive.
  [[nodiscard]] ConstView diagonal() const { return diagonal_; }
  /// The diagonal of B DᵀD Bᵀ, which is all of it; empty without a D.
  [[nodiscard]] ConstView analysis_gram() const { return analysis_gram_; }

 private:
  void find_basis(const Grid& grid, std::size_t unknowns, SolveContext& context);
  void probe(const LinearOperator& a, const Sides& sides);

  OperatorPtr cosines_, dictionary_;
  std::optional<MonitoredOperator> monitored_;
  double dictionary_norm_ = 1;
  Vector diagonal_, analysis_gram_;
};

}  // namespace krylp
