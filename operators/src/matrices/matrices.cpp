#include <fmt/core.h>

#include <krylp/error.hpp>
#include <krylp/matrices.hpp>
#include <limits>
#include <numeric>

#include "matrices/identity.hpp"
#include "operators/in_place.hpp"
#include "support/own_operator.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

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

void require_indexable(std::size_t rows, std::size_t columns) {
  constexpr std::size_t most = std::numeric_limits<std::int32_t>::max();
  if (rows > most || columns > most) {
    throw InputError(fmt::format("a {} x {} matrix is too large; each side may be up to {}", rows,
                                 columns, most));
  }
}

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
