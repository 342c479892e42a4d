#pragma once

#include <functional>

#include "support/vectors.hpp"

namespace krylp {

/// Gives OwnOperator::row_bases, which are built only if they are needed.
using RowBases = std::function<std::vector<OperatorPtr>()>;

/// A matrix M ⪰ A Aᵀ that is cheap to invert: a multiple of the identity, a diagonal,
/// or a diagonal in some basis. It is fitted by products alone, so that any operator whose rows
/// are orthogonal gets an exact projection.
class DualMetric {
 public:
  /// The least multiple of the identity.
  [[nodiscard]] static DualMetric scalar(const LinearOperator& a);
  /// Diagonal in `basis`, or in the rows themselves if that is null.
  [[nodiscard]] static DualMetric diagonal(const LinearOperator& a, OperatorPtr basis);
  /// The cheapest of those that is about as tight as any.
  [[nodiscard]] static DualMetric best(const LinearOperator& a, const RowBases& make_bases);

  /// Whether M equals A Aᵀ.
  [[nodiscard]] bool is_exact() const { return is_exact_; }
  [[nodiscard]] bool is_scalar() const { return diagonal_.empty(); }
  /// The geometric mean of M's eigenvalues. Of two metrics, the smaller allows longer steps.
  [[nodiscard]] double size() const { return size_; }

  void enlarge(double factor);
  /// v ← (step · M + shift · I)⁻¹ v.
  void solve(double step, double shift, View v) const;
  /// vᵀM v.
  [[nodiscard]] double squared_length(ConstView v) const;

 private:
  void bound(const LinearOperator& a);

  OperatorPtr basis_;
  Vector diagonal_;
  double size_ = 1;
  bool is_exact_ = false;
};

}  // namespace krylp
