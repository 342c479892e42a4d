#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// The factor L of a matrix of inner products that gains and loses one vector at a time.
class GrowingCholesky {
 public:
  [[nodiscard]] std::size_t order() const { return rows_.size(); }

  /// x ← L⁻¹x, and x ← L⁻ᵀx.
  void solve_lower(View x) const;
  void solve_upper(View x) const;

  /// Adds a vector, from L⁻¹ times its inner products, and its distance from the others' span.
  void append(Vector coordinates, double distance);
  void remove(std::size_t place);

 private:
  std::vector<Vector> rows_;
};

}  // namespace krylp
