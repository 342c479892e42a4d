#pragma once

#include "solve/solve_context.hpp"
#include "support/own_operator.hpp"
#include "support/shortcuts.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// An operator as one solve sees it. Each call is counted and polls the limits, and an exception
/// or a non-finite result becomes an OperatorError that names the call.
class MonitoredOperator final : public OwnOperator {
 public:
  /// An operator with a `name`, such as Q, is not the problem's A, and its products are counted
  /// apart.
  MonitoredOperator(const LinearOperator& inner, SolveContext& context, std::string_view name = {})
      : OwnOperator(inner.rows(), inner.columns()),
        inner_{inner},
        context_(context),
        name_(name),
        is_trusted_(krylp::is_built_in(inner)) {}

  [[nodiscard]] std::optional<SparseView> entries() const override { return inner_.a.entries(); }
  [[nodiscard]] OperatorCosts costs() const override { return inner_.a.costs(); }
  /// It polls the solve, which only the solving thread may do.
  [[nodiscard]] bool is_built_in() const override { return false; }
  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override {
    return krylp::copy_columns(inner_.a, which, out);
  }
  /// Whether a column comes from storage or a formula, and not from a product.
  [[nodiscard]] bool has_columns() const {
    Vector first(rows());
    return do_column(0, first);
  }

 private:
  void do_apply(ConstView x, View y) const override;
  void do_apply_transpose(ConstView y, View x) const override;
  bool do_apply_many(std::size_t count, ConstView x, View y) const override;
  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const override;
  bool do_row(std::size_t i, View out) const override;
  bool do_column(std::size_t j, View out) const override;
  bool do_normal_diagonal(ConstView theta, View out) const override;
  bool do_add_normal_matrix(ConstView theta, View out) const override;

  [[nodiscard]] std::string described(std::string_view call) const;
  void require_finite_result(std::string_view call, ConstView input, ConstView output) const;
  template <class Call>
  bool watch(std::string_view name, std::size_t products, ConstView input, ConstView output,
             Call call) const;

  OperatorShortcuts inner_;
  SolveContext& context_;
  std::string_view name_;
  bool is_trusted_;  ///< No part of it is a user's, so its results need no pass of their own.
};

}  // namespace krylp
