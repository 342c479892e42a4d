#pragma once

#include "solve/solve_context.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// What a factorisation is expected to cost.
struct FactorCost {
  double flops = 0;
  double solve_flops = 0;
  double bytes = 0;
};

/// A Cholesky factor of A Θ Aᵀ + δI. Dependent rows are no obstacle: the diagonal is raised by a
/// few roundings, and pivots that are still lost in rounding are dropped.
class NormalFactor {
 public:
  virtual ~NormalFactor() = default;

  [[nodiscard]] virtual FactorCost cost() const = 0;
  /// Looks for a cheaper factor, which takes a while. Only before the first factorisation.
  virtual void reorder(SolveContext& /*context*/) {}
  virtual void factor(ConstView theta, double delta) = 0;
  /// Overwrites x with the factored matrix's inverse times x.
  virtual void solve(View x) = 0;
};

/// A dense factor does this many flops in the time of one in a product.
inline constexpr double factor_advantage = 6;

/// Of one product, with the passes over vectors that go with it.
[[nodiscard]] inline double product_flops(const LinearOperator& a) {
  return a.costs().product_flops + 10 * static_cast<double>(a.rows() + a.columns());
}

/// One product with the vector updates that go with it, in flops of a factorisation, which runs at
/// about six times their rate.
[[nodiscard]] inline double product_price(const LinearOperator& a) {
  return factor_advantage * product_flops(a);
}

[[nodiscard]] FactorCost dense_factor_cost(const LinearOperator& a);

/// Formed through the operator. Nothing is allocated before the first factorisation.
[[nodiscard]] std::unique_ptr<NormalFactor> make_dense_factor(const LinearOperator& a);

/// Formed by products, if probes show that the normal matrix is a narrow band; otherwise null.
[[nodiscard]] std::unique_ptr<NormalFactor> make_band_factor(const LinearOperator& a);

/// For an operator with stored entries. Orders and analyses the pattern at once; gives null if
/// the pattern alone would pass `max_bytes`.
[[nodiscard]] std::unique_ptr<NormalFactor> make_sparse_factor(const LinearOperator& a,
                                                               double max_bytes,
                                                               SolveContext& context);

/// An operator's OwnOperator::row_mixer, if it has one, and whether δ will be more than a trifle.
struct RowMixing {
  OperatorPtr mixer{};
  bool is_penalised = false;
};

/// A sparse factor of the mixed rows. Null if those are not sparse enough.
[[nodiscard]] std::unique_ptr<NormalFactor> make_mixed_factor(const LinearOperator& a,
                                                              const RowMixing& mixing,
                                                              double max_bytes,
                                                              SolveContext& context);

}  // namespace krylp
