#pragma once

#include "support/own_operator.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// A type of its own, so that a product can leave it out.
class Identity final : public OwnOperator {
 public:
  explicit Identity(std::size_t size) : OwnOperator(size, size) {}

  [[nodiscard]] OperatorCosts costs() const override {
    return {static_cast<double>(rows()), static_cast<double>(rows()), 0};
  }

 private:
  void do_apply(ConstView x, View y) const override { assign(x, y); }
  void do_apply_transpose(ConstView y, View x) const override { assign(y, x); }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    for (std::size_t i = 0; i < rows(); ++i) out[i * (rows() + 1)] += theta[i];
    return true;
  }
};

}  // namespace krylp
