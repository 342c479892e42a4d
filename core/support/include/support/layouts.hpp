// Operators that lay out the entries of another differently: by parts, channels or groups.
#pragma once

#include "support/own_operator.hpp"

namespace krylp {

/// Forwards everything to another operator.
class Forwarding : public OwnOperator {
 public:
  explicit Forwarding(OperatorPtr a) : OwnOperator(a->rows(), a->columns()), a_(std::move(a)) {}

  [[nodiscard]] std::optional<SparseView> entries() const override { return a_->entries(); }
  [[nodiscard]] OperatorCosts costs() const override { return a_->costs(); }
  [[nodiscard]] bool is_built_in() const override { return krylp::is_built_in(*a_); }
  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override {
    return krylp::row_bases(*a_);
  }
  [[nodiscard]] DifferenceRows differences() const override { return differences_of(*a_); }
  [[nodiscard]] Sides row_sides() const override { return krylp::row_sides(*a_); }
  [[nodiscard]] Grid column_grid() const override { return krylp::column_grid(*a_); }
  [[nodiscard]] std::vector<double> stored_norms() const override {
    return krylp::stored_norms(*a_);
  }
  bool copy_columns(std::span<const std::size_t> which, StoredColumns& out) const override {
    return krylp::copy_columns(*a_, which, out);
  }

 protected:
  [[nodiscard]] const OperatorPtr& inner() const { return a_; }

 private:
  void do_apply(ConstView x, View y) const override { a_->apply(x, y); }
  void do_apply_transpose(ConstView y, View x) const override { a_->apply_transpose(y, x); }
  bool do_apply_many(std::size_t count, ConstView x, View y) const override;
  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const override;
  bool do_row(std::size_t i, View out) const override;
  bool do_column(std::size_t j, View out) const override;
  bool do_add_normal_matrix(ConstView theta, View out) const override;

  OperatorPtr a_;
};

/// The same real matrix, said to have these parts and groups of rows.
[[nodiscard]] OperatorPtr described(OperatorPtr a, Parts parts,
                                    std::vector<std::size_t> row_groups = {});

/// A on each of `count` channels, which vary fastest after the parts of a complex number.
[[nodiscard]] OperatorPtr for_each_channel(OperatorPtr a, std::size_t count);

/// A with other parts. A real operator between complex vectors acts on both parts alike; otherwise
/// an imaginary part that appears is zero or ignored, and one that goes is held at zero or dropped.
[[nodiscard]] OperatorPtr with_parts(OperatorPtr a, Parts parts);

/// Row i of the result is row rows[i] of A, and likewise for columns. `nowhere` gives zeros, and an
/// empty list leaves that side as it is. No index may come twice.
inline constexpr auto nowhere = static_cast<std::size_t>(-1);
[[nodiscard]] OperatorPtr rearranged(OperatorPtr a, std::vector<std::size_t> rows,
                                     std::vector<std::size_t> columns);

/// A pointer that does not own `a`.
[[nodiscard]] inline OperatorPtr borrowed(const LinearOperator& a) { return {OperatorPtr(), &a}; }

}  // namespace krylp
