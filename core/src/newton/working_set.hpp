#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// The inner products of the columns that matter, kept from one iteration to the next.
/// A new column costs two products.
class WorkingSet {
 public:
  WorkingSet(const LinearOperator& a, std::size_t capacity);

  /// The most columns whose products and factor fit in `bytes`.
  [[nodiscard]] static std::size_t capacity_within(double bytes);

  /// Factors diag(diagonal) + weight · A_Bᵀ A_B, where B is `columns`, at most `capacity` of them.
  void factor(std::span<const std::size_t> columns, ConstView diagonal, double weight);
  void solve(View x) const;

 private:
  void admit(std::span<const std::size_t> columns);

  const LinearOperator& a_;
  std::size_t capacity_;
  std::vector<std::size_t> slot_of_column_;
  std::vector<std::size_t> column_of_slot_;
  Vector products_, factor_;
};

}  // namespace krylp
