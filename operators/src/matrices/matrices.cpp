#include <fmt/core.h>

#include <krylp/error.hpp>
#include <krylp/matrices.hpp>
#include <limits>
#include <numeric>

#include "matrices/identity.hpp"
#include "support/blas.hpp"
#include "support/own_operator.hpp"
#include "support/polling.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

void require_indexable(std::size_t rows, std::size_t columns) {
  constexpr std::size_t most = std::numeric_limits<std::int32_t>::max();
  if (rows > most || columns > most) {
    throw InputError(fmt::format("a {} x {} matrix is too large; each side may be up to {}", rows,
                                 columns, most));
  }
}

class Dense final : public OwnOperator {
 public:
  Dense(std::size_t rows, std::size_t columns, Vector values)
      : OwnOperator(rows, columns), values_(std::move(values)) {}

  [[nodiscard]] OperatorCosts costs() const override {
    const auto size = static_cast<double>(values_.size());
    return {size, size * static_cast<double>(rows()), 0};
  }

 private:
  [[nodiscard]] DenseView stored() const { return {values_.data(), rows(), columns()}; }
  [[nodiscard]] ConstView stored_row(std::size_t i) const { return stored().row(i); }

  void do_apply(ConstView x, View y) const override { dense_product(stored(), x, y); }
  void do_apply_transpose(ConstView y, View x) const override {
    dense_transpose_product(stored(), y, x);
  }

  bool do_apply_many(std::size_t count, ConstView x, View y) const override {
    dense_product(stored(), x, y, count);
    return true;
  }

  bool do_apply_transpose_many(std::size_t count, ConstView y, View x) const override {
    dense_transpose_product(stored(), y, x, count);
    return true;
  }

  bool do_row(std::size_t i, View out) const override {
    assign(stored_row(i), out);
    return true;
  }

  bool do_column(std::size_t j, View out) const override {
    for (std::size_t i = 0; i < rows(); ++i) out[i] = stored_row(i)[j];
    return true;
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    constexpr std::size_t panel_width = 256;
    Vector panel(rows() * panel_width);
    Vector root(panel_width);
    for (std::size_t first = 0; first < columns(); first += panel_width) {
      const std::size_t width = std::min(panel_width, columns() - first);
      for (std::size_t j = 0; j < width; ++j) root[j] = std::sqrt(theta[first + j]);
      for (std::size_t i = 0; i < rows(); ++i) {
        multiply(stored_row(i).subspan(first, width), ConstView(root).first(width),
                 View(panel).subspan(i * width, width));
      }
      add_inner_products({panel.data(), rows(), width}, false, out);
      poll_current_solve();
    }
    return true;
  }

  Vector values_;
};

class Functions final : public LinearOperator {
 public:
  Functions(std::size_t rows, std::size_t columns, ProductFunction forward,
            ProductFunction backward)
      : LinearOperator(rows, columns),
        forward_(std::move(forward)),
        backward_(std::move(backward)) {}

 private:
  void do_apply(ConstView x, View y) const override { forward_(x, y); }
  void do_apply_transpose(ConstView y, View x) const override { backward_(y, x); }

  ProductFunction forward_, backward_;
};

}  // namespace

OperatorPtr sparse_matrix(std::size_t rows, std::size_t columns, std::span<const Triplet> entries) {
  require_indexable(rows, columns);
  // Bucketing by column and then transposing sorts the entries in linear time.
  SparseMatrix by_column;
  by_column.row_start.assign(columns + 1, 0);
  for (const auto [i, j, value] : entries) {
    if (i >= rows || j >= columns)
      throw InputError(
          fmt::format("entry ({}, {}) is outside a {} x {} matrix", i, j, rows, columns));
    if (!std::isfinite(value))
      throw InputError(
          fmt::format("entry ({}, {}) is {}; every value must be finite", i, j, value));
    ++by_column.row_start[j + 1];
  }
  std::partial_sum(by_column.row_start.begin(), by_column.row_start.end(),
                   by_column.row_start.begin());
  by_column.column.resize(entries.size());
  by_column.value.resize(entries.size());
  std::vector<std::size_t> next = by_column.row_start;
  for (const auto [i, j, value] : entries) {
    by_column.column[next[j]] = static_cast<std::int32_t>(i);
    by_column.value[next[j]++] = value;
  }
  const SparseMatrix sorted = transposed(by_column.view(), rows);
  by_column = {};

  SparseMatrix merged;
  merged.columns = columns;
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t k = sorted.row_start[i]; k < sorted.row_start[i + 1];) {
      const std::int32_t j = sorted.column[k];
      double sum = 0;
      for (; k < sorted.row_start[i + 1] && sorted.column[k] == j; ++k) sum += sorted.value[k];
      if (sum != 0) merged.push(j, sum);
    }
    merged.end_row();
  }
  return std::make_shared<SparseOperator>(std::move(merged));
}

OperatorPtr dense_matrix(std::size_t rows, std::size_t columns, std::vector<double> values) {
  require_indexable(rows, columns);
  require_size("the dense matrix", values.size(), rows * columns);
  require_finite("the dense matrix", values);
  if (values.empty()) return sparse_matrix(rows, columns, {});  // The BLAS refuses a side of 0.
  return std::make_shared<Dense>(rows, columns, std::move(values));
}

OperatorPtr identity(std::size_t size) { return std::make_shared<Identity>(size); }

OperatorPtr diagonal(std::vector<double> values) {
  require_indexable(values.size(), values.size());
  require_finite("the diagonal", values);
  SparseMatrix matrix{values.size(), std::vector<std::size_t>(values.size() + 1),
                      std::vector<std::int32_t>(values.size()), std::move(values)};
  std::iota(matrix.row_start.begin(), matrix.row_start.end(), 0);
  std::iota(matrix.column.begin(), matrix.column.end(), 0);
  return std::make_shared<SparseOperator>(std::move(matrix));
}

OperatorPtr from_functions(std::size_t rows, std::size_t columns, ProductFunction apply,
                           ProductFunction apply_transpose) {
  if (!apply || !apply_transpose)
    throw InputError("from_functions needs both products, but one is empty");
  return std::make_shared<Functions>(rows, columns, std::move(apply), std::move(apply_transpose));
}

}  // namespace krylp
