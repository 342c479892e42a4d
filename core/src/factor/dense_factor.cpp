#include "factor/dense_cholesky.hpp"
#include "factor/newton_factor.hpp"

namespace krylp {
namespace {

class DenseFactor final : public NormalFactor {
 public:
  explicit DenseFactor(const LinearOperator& a) : NormalFactor(a) {}

  [[nodiscard]] FactorCost cost() const override { return dense_factor_cost(a_); }

  void factor_normal(ConstView theta, ConstView delta) override {
    const std::size_t m = a_.rows();
    if (matrix_.empty()) matrix_ = zeros(m * m);
    a_.normal_matrix(theta, matrix_);
    for (std::size_t i = 0; i < m; ++i) matrix_[i * m + i] += delta[i];
    dense_cholesky(m, matrix_);
  }

  void solve_normal(View x) override { dense_cholesky_solve(matrix_, x); }

 private:
  Vector matrix_;
};

}  // namespace

FactorCost dense_factor_cost(const LinearOperator& a) {
  const auto m = static_cast<double>(a.rows());
  const OperatorCosts own = a.costs();
  return {m * m * m / 3 + own.normal_flops, 2 * m * m, m * m * sizeof(double) + own.normal_bytes};
}

std::unique_ptr<NewtonFactor> make_dense_factor(const LinearOperator& a) {
  return std::make_unique<DenseFactor>(a);
}

}  // namespace krylp
