// Matrices whose numbers stay where their owner keeps them. All throw InputError for a value that
// is not finite or an index out of range.
#pragma once

#include <krylp/linear_operator.hpp>

namespace krylp {

/// The order in which a matrix is stored.
struct Storage {
  std::size_t rows, columns;
  bool by_columns = false;

  /// The stored runs, which are rows or columns, and the length of each.
  [[nodiscard]] std::size_t runs() const { return by_columns ? columns : rows; }
  [[nodiscard]] std::size_t run_length() const { return by_columns ? rows : columns; }
};

/// The operator keeps `owner` alive.
[[nodiscard]] OperatorPtr dense_in_place(Storage storage, ConstView values,
                                         std::shared_ptr<const void> owner = nullptr);

/// Compressed rows or columns, in which no entry comes twice. For 32-bit and 64-bit indices.
template <class Index>
[[nodiscard]] OperatorPtr sparse_in_place(Storage storage, std::span<const Index> starts,
                                          std::span<const Index> indices, ConstView values);

void require_indexable(std::size_t rows, std::size_t columns);

}  // namespace krylp
