#pragma once

#include "problem/certificate.hpp"

namespace krylp {

/// Makes a nearly feasible dual point satisfy Aᵀy = Dᵀp + z with one product of A, where DualRepair
/// takes dozens. Only p moves, but for what Dᵀp cannot reach. D must have a simple Gram matrix.
class MultiplierRepair {
 public:
  /// `problem` must outlive this.
  explicit MultiplierRepair(const Problem& problem);

  /// z may be empty for zero. The rounds bring p nearer to the dual ball.
  [[nodiscard]] OwnedDual run(Vector y, Vector p, ConstView z, std::size_t rounds) const;

 private:
  const Problem& problem_;
  std::optional<ColumnBasis> seen_constants_;
};

}  // namespace krylp
