#include "factor/newton_factor.hpp"

namespace krylp {

void NormalFactor::factor(ConstView theta, ConstView delta) {
  theta_ = theta;
  factor_normal(theta, delta);
}

void NormalFactor::solve(ConstView g, ConstView r, View dx, View dy) {
  set_zero(dy);
  if (max_abs(g) > 0) {
    multiply(theta_, g, dx);
    a_.apply(dx, dy);
  }
  add_scaled(1, r, dy);
  solve_normal(dy);
  a_.apply_transpose(dy, dx);
  for (std::size_t j = 0; j < dx.size(); ++j) dx[j] = theta_[j] * (dx[j] - g[j]);
}

}  // namespace krylp
