// Operators from numbers or functions. All throw InputError for a wrong size or a non-finite value.
#pragma once

#include <functional>
#include <krylp/complex.hpp>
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

/// The same two with complex entries.
struct ComplexTriplet {
  std::size_t row;
  std::size_t column;
  Complex value;
};
[[nodiscard]] OperatorPtr complex_sparse_matrix(std::size_t rows, std::size_t columns,
                                                std::span<const ComplexTriplet> entries);
[[nodiscard]] OperatorPtr complex_matrix(std::size_t rows, std::size_t columns,
                                         std::vector<Complex> values);

[[nodiscard]] OperatorPtr identity(std::size_t size);
[[nodiscard]] OperatorPtr diagonal(std::vector<double> values);

/// Overwrites its second argument with a product of its first.
using ProductFunction = std::function<void(ConstView, View)>;

/// The operator whose products are `apply` (A x) and `apply_transpose` (Aᵀ y).
[[nodiscard]] OperatorPtr from_functions(std::size_t rows, std::size_t columns,
                                         ProductFunction apply, ProductFunction apply_transpose);

/// The same for a complex operator, whose second product is with the conjugate transpose.
using ComplexProductFunction = std::function<void(ComplexConstView, ComplexView)>;
[[nodiscard]] OperatorPtr from_complex_functions(std::size_t rows, std::size_t columns,
                                                 ComplexProductFunction multiply,
                                                 ComplexProductFunction multiply_adjoint);

}  // namespace krylp
