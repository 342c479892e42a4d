#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

namespace krylp {

/// Vectors cross every interface as views, so callers may use any container and compiler flags.
using View = std::span<double>;
using ConstView = std::span<const double>;

/// Compressed rows: row i holds the entries row_start[i] to row_start[i + 1] - 1, in order of
/// column.
struct SparseView {
  std::span<const std::size_t> row_start;
  std::span<const std::int32_t> column;
  ConstView value;
};

/// Rough costs, from which `auto` chooses a method. They never affect what counts as optimal.
struct OperatorCosts {
  double product_flops = 0;  ///< One product with A or with its transpose.
  double normal_flops = 0;   ///< One call of add_normal_matrix.
  double normal_bytes = 0;   ///< The workspace of that call.
};

/// A real m x n matrix A, known by its action. Two overrides make a complete operator:
///
///     class Difference final : public krylp::LinearOperator {
///      public:
///       explicit Difference(std::size_t n) : LinearOperator(n - 1, n) {}
///
///      private:
///       void do_apply(krylp::ConstView x, krylp::View y) const override {
///         for (std::size_t i = 0; i < rows(); ++i) y[i] = x[i + 1] - x[i];
///       }
///       void do_apply_transpose(krylp::ConstView y, krylp::View x) const override {
///         for (std::size_t j = 0; j < columns(); ++j)
///           x[j] = (j > 0 ? y[j - 1] : 0) - (j < rows() ? y[j] : 0);
///       }
///     };
///
/// Public calls check sizes and throw InputError. Input and output must not overlap. Products
/// allocate nothing once the calling thread has used the operator.
///
/// One solve calls an operator from one thread at a time. To share an operator between concurrent
/// solves its const functions must be safe to call together: keep workspace local or thread_local.
class LinearOperator {
 public:
  LinearOperator(const LinearOperator&) = delete;
  LinearOperator& operator=(const LinearOperator&) = delete;
  virtual ~LinearOperator();

  [[nodiscard]] std::size_t rows() const noexcept { return rows_; }
  [[nodiscard]] std::size_t columns() const noexcept { return columns_; }

  /// y = A x.
  void apply(ConstView x, View y) const;
  /// x = Aᵀ y.
  void apply_transpose(ConstView y, View x) const;
  /// The same for `count` vectors, stored one after another.
  void apply_many(std::size_t count, ConstView x, View y) const;
  void apply_transpose_many(std::size_t count, ConstView y, View x) const;

  /// Row i of A, as n values.
  void row(std::size_t i, View out) const;
  /// Column j of A, as m values.
  void column(std::size_t j, View out) const;

  /// The diagonal of A diag(theta) Aᵀ, for theta ≥ 0.
  void normal_diagonal(ConstView theta, View out) const;
  /// A diag(theta) Aᵀ, for theta ≥ 0: entry (i, j) goes to out[i * m + j] for j ≤ i. The rest of
  /// the m * m values is left unspecified.
  void normal_matrix(ConstView theta, View out) const;
  /// The same, added to `out`.
  void add_normal_matrix(ConstView theta, View out) const;

  /// The stored entries, if any. They unlock presolve and the sparse Cholesky factorisation.
  [[nodiscard]] virtual std::optional<SparseView> entries() const;
  /// The default assumes a fast transform whose normal matrix is built from products.
  [[nodiscard]] virtual OperatorCosts costs() const;

 protected:
  LinearOperator(std::size_t rows, std::size_t columns) : rows_(rows), columns_(columns) {}

 private:
  /// Both products must overwrite all of their output.
  virtual void do_apply(ConstView x, View y) const = 0;
  virtual void do_apply_transpose(ConstView y, View x) const = 0;

  /// Optional shortcuts. Return true after doing the work. Return false, with the output
  /// untouched, to have it done through the products.
  virtual bool do_apply_many(std::size_t count, ConstView x, View y) const;
  virtual bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const;
  virtual bool do_row(std::size_t i, View out) const;
  virtual bool do_column(std::size_t j, View out) const;
  virtual bool do_normal_diagonal(ConstView theta, View out) const;
  virtual bool do_add_normal_matrix(ConstView theta, View out) const;

  friend struct OperatorShortcuts;

  std::size_t rows_;
  std::size_t columns_;
};

/// Operators are immutable and shared.
using OperatorPtr = std::shared_ptr<const LinearOperator>;

}  // namespace krylp
