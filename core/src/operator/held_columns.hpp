#pragma once

#include "factor/column_basis.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {

/// A few columns of a problem's operator, and their correlations with a residual that follows each
/// move of their coefficients. Long dense columns keep their inner products, so that a move costs
/// the same however many rows there are. Others keep the residual itself.
class HeldColumns {
 public:
  /// Both arguments must outlive this.
  HeldColumns(const LinearOperator& a, const ColumnBasis* free_columns);
  /// Keeps only inner products, and takes two products for those of each new column.
  explicit HeldColumns(const LinearOperator& a) : a_(a), is_sparse_(false), is_fast_(true) {}

  [[nodiscard]] bool is_dense() const { return !is_sparse_; }
  /// Whether column j has no penalty and is projected out of the others, and so need not be held.
  [[nodiscard]] bool projects_out(std::size_t j) const {
    return !is_sparse_ && free_columns_ != nullptr && free_columns_->has(j);
  }
  /// The most columns that are worth holding.
  [[nodiscard]] std::size_t capacity() const;
  /// What it takes to hold this many columns, if `added` of them are new.
  [[nodiscard]] double bytes_for(std::size_t count) const;
  [[nodiscard]] double flops_for(std::size_t count, std::size_t added) const;
  /// Of one move, correlation or inner product, on average.
  [[nodiscard]] double move_flops() const;
  [[nodiscard]] double correlation_flops() const { return has_gram_ ? 1 : move_flops(); }
  [[nodiscard]] double inner_product_flops() const;

  /// Holds these columns, in ascending order, and reuses what it knows of any that it held before.
  void hold(std::vector<std::size_t> columns);
  [[nodiscard]] const std::vector<std::size_t>& columns() const { return columns_; }
  [[nodiscard]] std::size_t size() const { return columns_.size(); }
  /// Where the operator's column j is among them.
  [[nodiscard]] std::optional<std::size_t> place_of(std::size_t j) const;
  /// Starts from this residual, and the correlations of all the operator's columns with it.
  void start_from(ConstView residual, ConstView correlations);

  [[nodiscard]] double correlation(std::size_t k) const {
    return has_gram_ ? state_[k] : column_dot(k, state_);
  }
  [[nodiscard]] double squared_norm(std::size_t k) const { return squared_norms_[k]; }
  void inner_products(std::size_t k, std::span<const std::size_t> others, View out) const;
  /// Multiplies v by the inner products of these columns with each other.
  void multiply(std::span<const std::size_t> which, ConstView v, View out) const;
  [[nodiscard]] double multiply_flops(std::size_t count) const;

  /// Coefficient k grows by `step`.
  void move(std::size_t k, double step) { add_column(k, -step, state_); }
  /// All move at once, but only if that changes ½‖residual‖² by less than `allowed`.
  bool try_move(ConstView steps, double allowed);

 private:
  [[nodiscard]] StoredColumns fetch(std::span<const std::size_t> which) const;
  [[nodiscard]] bool suits_gram(std::size_t count) const;
  [[nodiscard]] ConstView dense_column(std::size_t k) const {
    return ConstView(slots_).subspan(slot_of_[k] * a_.rows(), a_.rows());
  }
  [[nodiscard]] bool multiplies_by_gram() const {
    return has_gram_ && (is_fast_ || size() < 2 * a_.rows());
  }
  [[nodiscard]] double column_dot(std::size_t k, ConstView v) const;
  /// Returns the new columns, one after another.
  Vector fill_slots(const std::vector<std::size_t>& old_places);
  /// Both give the inner products of each new column with all that are held.
  [[nodiscard]] Vector rows_from_slots(ConstView fresh) const;
  [[nodiscard]] Vector rows_by_products(const std::vector<std::size_t>& old_places) const;
  void update_gram(const std::vector<std::size_t>& old_places, ConstView new_rows);
  void add_column(std::size_t k, double factor, View to) const;

  const LinearOperator& a_;
  const ColumnBasis* free_columns_ = nullptr;
  bool is_sparse_ = true;
  bool is_fast_ = false;  ///< A fast transform gives inner products without its columns being kept.
  bool has_gram_ = false;
  std::vector<std::size_t> columns_;
  SparseMatrix sparse_, sparse_by_rows_;
  /// Dense columns stay in their slots, and a new one takes the slot of one that left.
  Vector slots_;
  std::vector<std::size_t> slot_of_;
  Vector gram_, squared_norms_;
  Vector state_;  ///< The residual, or the correlations.
};

}  // namespace krylp
