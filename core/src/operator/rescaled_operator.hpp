#pragma once

#include "support/sparse_matrix.hpp"
#include "support/staged_operator.hpp"

namespace krylp {

/// A column with one entry.
struct UnitColumn {
  std::size_t row;
  double value;
};

/// [diag(row_scale) · A · diag(column_scale), unit columns]. It has stored entries if A has, and
/// a row may have one unit column.
class RescaledOperator final : public StagedOperator {
 public:
  RescaledOperator(const LinearOperator& a, Vector row_scale, Vector column_scale,
                   std::vector<UnitColumn> units = {});

  [[nodiscard]] std::optional<SparseView> entries() const override;
  [[nodiscard]] OperatorCosts costs() const override { return a_.costs(); }
  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(a_); }
  [[nodiscard]] Vector stored_norms() const override;
  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override;

 private:
  void prepare(bool transposed, ConstView in, View inner_in) const override;
  void finish(bool transposed, ConstView in, ConstView inner_out, View out) const override;
  bool do_column(std::size_t j, View out) const override;
  bool do_add_normal_matrix(ConstView theta, View out) const override;

  const LinearOperator& a_;
  Vector row_scale_, column_scale_;
  std::vector<UnitColumn> units_;
  mutable SparseMatrix stored_;  ///< Made when it is first asked for.
};

}  // namespace krylp
