// Operators made of others. Nothing is multiplied out. All throw InputError if sizes disagree.
// A real operator that meets a complex one is made complex.
#pragma once

#include <krylp/linear_operator.hpp>
#include <vector>

namespace krylp {

/// [A₁ A₂ …]
[[nodiscard]] OperatorPtr side_by_side(std::vector<OperatorPtr> blocks);
/// [A₁; A₂; …]
[[nodiscard]] OperatorPtr stacked(std::vector<OperatorPtr> blocks);
/// left · right
[[nodiscard]] OperatorPtr product(OperatorPtr left, OperatorPtr right);
/// factor · A
[[nodiscard]] OperatorPtr scaled(double factor, OperatorPtr a);
/// Aᵀ, and the conjugate transpose of a complex A.
[[nodiscard]] OperatorPtr transpose(OperatorPtr a);
/// The given 0-based rows of A, in the given order.
[[nodiscard]] OperatorPtr restrict_rows(OperatorPtr a, std::vector<std::size_t> rows);

}  // namespace krylp
