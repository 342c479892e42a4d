#pragma once

#include "support/vectors.hpp"

namespace krylp {

/// Powers of two that bring the entries of diag(row) · A · diag(column) near 1.
struct Scaling {
  Vector row;
  Vector column;
};

/// From the stored entries if there are any, and otherwise from products. `curvature` is the
/// diagonal of Q, or empty.
[[nodiscard]] Scaling equilibrate(const LinearOperator& a, ConstView curvature);

}  // namespace krylp
