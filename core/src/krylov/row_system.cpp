#include "krylov/row_system.hpp"

#include "operator/reading.hpp"

namespace krylp {

void RowSystem::set_weights(ConstView theta, ConstView delta) {
  std::transform(theta.begin(), theta.end(), root_theta_.begin(),
                 [](double t) { return std::sqrt(t); });
  std::ranges::transform(delta, root_delta_.begin(), [](double d) { return std::sqrt(d); });
  weigh_rows(theta, row_norm_);
  add_scaled(1, delta, row_norm_);
  for (double& entry : row_norm_) entry = entry > 0 ? std::sqrt(entry) : 1.0;
  scale_rows();
}

std::unique_ptr<RowSystem> make_row_system(const LinearOperator& a, SolveContext& context) {
  if (a.entries()) return make_stored_rows(a, context);
  const std::size_t m = a.rows();
  if (const std::size_t asked = context.options().block_rows; asked > 0)
    return make_block_rows(a, std::min(asked, m));
  const double allowance = context.memory_limit() / 2;  // The rest is for a Krylov basis.
  // A tall operator has fewer entries than its rows have inner products.
  if (const OperatorPtr copy = m > 2 * a.columns() ? stored_copy(a, true, allowance) : nullptr)
    return make_stored_rows(*copy, context);
  const auto fitting = [&](double bytes) {
    return static_cast<std::size_t>(larger(bytes, 0) / (sizeof(double) + sizeof(float)) /
                                    static_cast<double>(m));
  };
  if (fitting(allowance - a.costs().normal_bytes) >= m) return make_block_rows(a, m);
  return make_block_rows(a, std::clamp<std::size_t>(fitting(allowance), 1, (m + 1) / 2));
}

}  // namespace krylp
