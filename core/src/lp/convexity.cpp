#include <fmt/core.h>

#include <krylp/error.hpp>

#include "factor/supernodal_factor.hpp"
#include "lp/quadratic.hpp"
#include "operator/reading.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// Q counts as convex if raising its diagonal by this fraction makes it positive definite. That is
// above what rounding does to a singular BᵀB, and too little to move an optimum by the tolerance.
constexpr double convexity_margin = 1e-9;
// Up to this order Q is read for the test, even if the solve is by products.
constexpr std::size_t most_copied_order = 300;
// Lanczos's method finds a negative eigenvalue of about 10/steps² of the largest.
constexpr std::size_t lanczos_steps = 1000;

bool is_diagonally_dominant(const SparseView& q) {
  for (std::size_t i = 0; i + 1 < q.row_start.size(); ++i) {
    double excess = 0;
    for (std::size_t k = q.row_start[i]; k < q.row_start[i + 1]; ++k) {
      excess += static_cast<std::size_t>(q.column[k]) == i ? (1 + convexity_margin) * q.value[k]
                                                           : -std::abs(q.value[k]);
    }
    if (excess < 0) return false;
  }
  return true;
}

/// Q, scaled to a unit diagonal that is then raised by the margin.
class UnitDiagonalSource final : public SupernodeSource<double> {
 public:
  UnitDiagonalSource(const SparseView& q, ConstView scales, const Elimination& plan)
      : q_(q), scales_(scales), order_(plan.order), step_of_(order_.size()) {
    for (std::uint32_t step = 0; step < order_.size(); ++step) step_of_[order_[step]] = step;
  }

  void assemble(const Supernode& node, const std::uint32_t* local_row,
                double* block) const override {
    for (std::size_t own = 0; own < node.width; ++own) {
      const std::size_t i = order_[node.first + own];
      for (std::size_t k = q_.row_start[i]; k < q_.row_start[i + 1]; ++k) {
        if (const std::size_t step = step_of_[q_.column[k]]; step > node.first + own)
          block[local_row[step] * node.width + own] =
              scales_[i] * q_.value[k] * scales_[q_.column[k]];
      }
      block[own * node.width + own] = 1 + convexity_margin;
    }
  }

 private:
  SparseView q_;
  ConstView scales_;
  std::span<const std::uint32_t> order_;
  std::vector<std::uint32_t> step_of_;
};

/// Nothing if the factor does not fit in memory.
std::optional<bool> has_cholesky_factor(const SparseView& q, ConstView scales,
                                        SolveContext& context) {
  Pattern pattern;
  for (std::size_t i = 0; i < scales.size(); ++i) {
    for (std::size_t k = q.row_start[i]; k < q.row_start[i + 1]; ++k) {
      if (static_cast<std::size_t>(q.column[k]) < i) pattern.row.push_back(q.column[k]);
    }
    pattern.row.push_back(static_cast<std::int64_t>(i));
    pattern.column_start.push_back(std::ssize(pattern.row));
  }
  const Elimination plan =
      plan_elimination(pattern, scales.size(), Ordering::minimum_degree, context);
  if (plan.cost.bytes > context.memory_limit()) return std::nullopt;
  SupernodalFactor<double> factor(plan);
  factor.factor(UnitDiagonalSource(q, scales, plan), Vector(scales.size()), LostPivots::dropped);
  return !factor.has_dropped_pivot();
}

// The pivots of Lanczos's tridiagonal matrix are all positive while its eigenvalues are.
bool lanczos_finds_negative_curvature(const LinearOperator& q, ConstView scales) {
  const std::size_t n = scales.size();
  Vector previous(n);
  Vector current(n);
  Vector scaled(n);
  Vector next(n);
  Random(1).fill(current);
  scale(1 / norm(current), current);
  double beta = 0;
  double pivot = 1;
  for (std::size_t step = 0; step < std::min(lanczos_steps, 3 * n); ++step) {
    multiply(current, scales, scaled);
    q.apply(scaled, next);
    multiply(next, scales, next);
    const double alpha = dot(current, next);
    pivot = alpha + convexity_margin - square(beta) / pivot;
    if (!(pivot > 0)) return true;
    add_scaled(-alpha, current, next);
    add_scaled(-beta, previous, next);
    beta = norm(next);
    if (beta <= convexity_margin) break;
    previous.swap(current);
    current.swap(next);
    scale(1 / beta, current);
  }
  return false;
}

}  // namespace

void require_convex(const LinearOperator& q, bool is_negated, SolveContext& context) {
  const OperatorPtr copy =
      q.entries() || q.rows() > most_copied_order ? nullptr : stored_copy(q, true, infinity);
  if (copy) return require_convex(*copy, is_negated, context);
  const std::optional<SparseView> stored = q.entries();
  if (stored && is_diagonally_dominant(*stored)) return;
  const auto refuse = [&](const std::string& evidence) {
    throw InputError(fmt::format(
        "the objective is not {}: Q {}. It must be {} semidefinite, as krylp gives no local optima",
        is_negated ? "concave, as it must be to be maximised" : "convex", evidence,
        is_negated ? "negative" : "positive"));
  };
  Vector scales = hessian_diagonal(q);
  for (std::size_t j = 0; j < scales.size(); ++j) {
    if (scales[j] < 0)
      refuse(fmt::format("has {} on its diagonal in column {}", is_negated ? -scales[j] : scales[j],
                         j));
    if (scales[j] == 0 && stored &&
        max_abs(Piece{stored->row_start[j], stored->row_start[j + 1], 0}(stored->value)) > 0)
      refuse(fmt::format("has entries in column {}, but none on the diagonal there", j));
    scales[j] = scales[j] > 0 ? 1 / std::sqrt(scales[j]) : 0;
  }
  const std::optional<bool> is_factored =
      stored ? has_cholesky_factor(*stored, scales, context) : std::nullopt;
  if (is_factored ? !*is_factored : lanczos_finds_negative_curvature(q, scales))
    refuse(
        fmt::format("has a {} eigenvalue (if only rounding of the data made it so, enlarge the "
                    "diagonal slightly)",
                    is_negated ? "positive" : "negative"));
}

}  // namespace krylp
