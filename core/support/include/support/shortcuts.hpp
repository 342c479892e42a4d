#pragma once

#include <krylp/linear_operator.hpp>

namespace krylp {

/// An operator's optional capabilities without their fallbacks: each says whether it did the work.
/// Wrappers use these so that a fallback runs on the wrapper's own products. Sizes are not checked.
struct OperatorShortcuts {
  const LinearOperator& a;

  [[nodiscard]] bool apply_many(std::size_t count, ConstView x, View y) const {
    return a.do_apply_many(count, x, y);
  }
  [[nodiscard]] bool apply_transpose_many(std::size_t count, ConstView y, View x) const {
    return a.do_apply_transpose_many(count, y, x);
  }
  [[nodiscard]] bool row(std::size_t i, View out) const { return a.do_row(i, out); }
  [[nodiscard]] bool column(std::size_t j, View out) const { return a.do_column(j, out); }
  [[nodiscard]] bool normal_diagonal(ConstView theta, View out) const {
    return a.do_normal_diagonal(theta, out);
  }
  [[nodiscard]] bool add_normal_matrix(ConstView theta, View out) const {
    return a.do_add_normal_matrix(theta, out);
  }
};

}  // namespace krylp
