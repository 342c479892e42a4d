// Operators from numbers or functions. All throw InputError for a wrong size or a non-finite value.
#pragma once

#include <functional>
#include <krylp/linear_operator.hpp>
#include <vector>

namespace krylp {

/// One entry of a sparse matrix, with 0-based indices.
struct Triplet {
  std::size_t row;
  std::size_t column;
  double value;
};

/// Stored by rows. Entries may come in any order, and repeated ones are added.
[[nodiscard]] OperatorPtr sparse_matrix(std::size_t rows, std::size_t columns,
                                        std::span<const Triplet> entries);

/// Entry (i, j) is values[i * columns + j].
[[nodiscard]] OperatorPtr dense_matrix(std::size_t rows, std::size_t columns,
                                       std::vector<double> values);

[[nodiscard]] OperatorPtr identity(std::size_t size);
[[nodiscard]] OperatorPtr diagonal(std::vector<double> values);

/// Overwrites its second argument with a product of its first.
using ProductFunction = std::function<void(ConstView, View)>;

/// The operator whose products are `apply` (A x) and `apply_transpose` (Aᵀ y).
[[nodiscard]] OperatorPtr from_functions(std::size_t rows, std::size_t columns,
                                         ProductFunction apply, ProductFunction apply_transpose);

}  // namespace krylp
