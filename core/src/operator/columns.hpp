// Columns of an operator, copied from its storage or found by its products.
#pragma once

#include <functional>

#include "support/sparse_matrix.hpp"

namespace krylp {

struct Column {
  ConstView values;
  std::span<const std::int32_t> rows;  ///< Empty if the values are those of all the rows.

  [[nodiscard]] std::size_t row(std::size_t k) const {
    return rows.empty() ? k : static_cast<std::size_t>(rows[k]);
  }
};

/// Whether its columns are copied, and not computed.
[[nodiscard]] inline bool has_stored_columns(const LinearOperator& a) {
  StoredColumns none;
  return copy_columns(a, {}, none);
}

/// Calls visit(k, column which[k]) for each k. `which` must ascend.
void for_each_column(const LinearOperator& a, std::span<const std::size_t> which,
                     const std::function<void(std::size_t, Column)>& visit);

/// 0, 1, …, count − 1.
[[nodiscard]] std::vector<std::size_t> all_indices(std::size_t count);

}  // namespace krylp
