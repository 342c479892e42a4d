// Operators made of others, as real matrices. algebra.cpp checks the sizes and says what is
// complex.
#pragma once

#include <krylp/linear_operator.hpp>
#include <vector>

namespace krylp {

[[nodiscard]] OperatorPtr real_side_by_side(std::vector<OperatorPtr> blocks, std::size_t columns);
[[nodiscard]] OperatorPtr real_transpose(OperatorPtr a);
[[nodiscard]] OperatorPtr real_product(OperatorPtr left, OperatorPtr right);
[[nodiscard]] OperatorPtr real_multiple(double factor, OperatorPtr a);
[[nodiscard]] OperatorPtr real_rows(OperatorPtr a, std::vector<std::size_t> rows);

}  // namespace krylp
