#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// The factor L of a matrix of inner products whose vectors come and go.
class GrowingCholesky {
 public:
  [[nodiscard]] std::size_t order() const { return order_; }
  /// The most memory that a factor of this order takes.
  [[nodiscard]] static double bytes_for(std::size_t order);

  /// x ← L⁻¹x, and x ← L⁻ᵀx.
  void solve_lower(View x) const;
  void solve_upper(View x) const;

  /// Adds, in turn, each of some vectors whose squared distance from the span so far is above its
  /// `least`, and returns their places in that list. `products` has a row for each: its inner
  /// products with the old vectors, and then with all of the new ones. It is overwritten.
  std::vector<std::size_t> append_independent(View products, ConstView least);
  /// If `solved` is L⁻¹v, it becomes the same for the new L and v without that entry.
  void remove(std::size_t place, Vector& solved);
  void clear() { order_ = 0; }

 private:
  void reserve(std::size_t order);
  [[nodiscard]] double* column(std::size_t j) { return &columns_[j * stride_]; }

  std::size_t order_ = 0;
  std::size_t stride_ = 0;
  Vector columns_;  ///< Of L, so that a rotation of two runs along memory.
};

}  // namespace krylp
