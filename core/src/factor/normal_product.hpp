#pragma once

#include "support/scratch.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// out = A Θ Aᵀ v, by two products. An empty theta stands for ones, and out may be v.
inline void apply_normal(const LinearOperator& a, ConstView theta, ConstView v, View out) {
  const Scratch along_columns(a.columns());
  a.apply_transpose(v, along_columns);
  if (!theta.empty()) multiply(along_columns, theta, along_columns);
  a.apply(along_columns, out);
}

}  // namespace krylp
