// The inner loops of a factor in twice the precision. They need a fused multiply-add to be quick,
// so they are compiled with it as well, and picked at run time.
#pragma once

#include <krylp/linear_operator.hpp>

#include "kernels/block_kernels.hpp"
#include "solve/wide.hpp"

namespace krylp {

[[nodiscard]] Wide wide_row_dot(const SparseView& a, std::size_t i, const Wide* x);

namespace kernels {

/// As for doubles, but nothing changes above the target's diagonal.
void subtract_products(const BlockUpdate<Wide>& update);

}  // namespace kernels
}  // namespace krylp
