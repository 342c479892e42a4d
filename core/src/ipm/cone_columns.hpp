#pragma once

#include "ipm/cones.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {

/// [A, A V], where V has a column for each norm: a direction on that group's entries. The
/// directions change from step to step. If A has stored entries so has this, in a fixed pattern.
class ConeColumns final : public LinearOperator {
 public:
  /// Both must outlive this.
  ConeColumns(const LinearOperator& a, const Cones& cones);

  [[nodiscard]] std::optional<SparseView> entries() const override;
  [[nodiscard]] OperatorCosts costs() const override;

  /// The directions, each at its group's entries.
  [[nodiscard]] ConstView directions() const { return directions_; }
  void set_directions(ConstView directions);

  /// Completes x = (v, ·) to (v, Vᵀv).
  void extend(View x) const;
  /// For x = (v, τ), out = v + V τ.
  void contract(ConstView x, View out) const;

 private:
  void do_apply(ConstView x, View y) const override { do_apply_many(1, x, y); }
  void do_apply_transpose(ConstView y, View x) const override;
  bool do_apply_many(std::size_t count, ConstView x, View y) const override;
  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const override;

  /// Calls add(cone, term) for each entry of row i of A that lies in a norm's group.
  template <class Add>
  void for_each_term(const SparseView& a, std::size_t i, Add add) const;

  const LinearOperator& a_;
  const Cones& cones_;
  Vector directions_;
  std::vector<std::uint32_t> cone_of_;  ///< For each column of a stored A.
  std::optional<SparseMatrix> stored_;
};

}  // namespace krylp
