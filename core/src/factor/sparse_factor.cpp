// The factor of a Newton matrix with stored entries, in doubles or in twice their precision.
#include "factor/ordered_system.hpp"
#include "factor/supernodal_factor.hpp"
#include "kernels/wide_kernels.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// A factor of this many flops takes some ten seconds in twice the precision.
constexpr double most_wide_flops = 5e10;

// A column of the block is summed apart if it has this many terms for each row.
constexpr std::size_t least_terms_per_row = 2;
// Threads that assemble one block share its cache lines, so its terms count for less work.
constexpr std::size_t terms_per_value = 4;

/// How small a pivot may be beside a later neighbour of the other sign, with entry a and diagonal
/// d: the lesser of relative · a²/d and absolute · a². Rounding then changes d by about 1e-4 of
/// itself at most, or by 1e-8 where d is next to nothing. Refinement makes up for both.
struct PivotFloor {
  double relative, absolute;
};
template <class Number>
constexpr PivotFloor pivot_floor{1e-12, 1e-8};
template <>
constexpr PivotFloor pivot_floor<Wide>{1e-26, 1e-16};

KRYLP_VECTORISED void add_runs(const OrderedSystem& system, double weight, std::size_t first,
                               std::size_t end, double* sums) {
  for (std::size_t l = first, length = 0; l < end; l += length) {
    const double* const values = &system.leaf_to_step.value[l];
    double* const out = sums + system.leaf_to_step.column[l];
    length = system.run_length[l];
#pragma omp simd
    for (std::size_t k = 0; k < length; ++k) out[k] += weight * values[k];
  }
}

// The low parts of the sums lie `stride` values after the high ones.
KRYLP_FUSED void add_runs(const OrderedSystem& system, Wide weight, std::size_t first,
                          std::size_t end, double* sums, std::size_t stride) {
  for (std::size_t l = first, length = 0; l < end; l += length) {
    const double* const values = &system.leaf_to_step.value[l];
    double* const high = sums + system.leaf_to_step.column[l];
    double* const low = high + stride;
    length = system.run_length[l];
#pragma omp simd
    for (std::size_t k = 0; k < length; ++k) {
      const double product = weight.high * values[k];
      const double sum = high[k] + product;
      const double taken = sum - high[k];
      low[k] += (high[k] - (sum - taken)) + (product - taken) +
                (std::fma(weight.high, values[k], -product) + weight.low * values[k]);
      high[k] = sum;
    }
  }
}

void multiply_rows(const SparseView& a, std::span<const Wide> x, std::span<Wide> y) {
  parallel_for(y.size(), a.value.size(),
               [&](std::size_t i) { y[i] = wide_row_dot(a, i, x.data()); });
}
using krylp::multiply_rows;

template <class Number>
class NumericFactor final : private SupernodeSource<Number> {
 public:
  explicit NumericFactor(const OrderedSystem& system)
      : system_(system),
        factor_(system.plan),
        row_diagonal_(system.rows),
        row_side_(system.rows),
        leaf_inverse_(system.leaves.size()),
        leaf_values_(system.leaves.size()),
        diagonal_(system.core.size()),
        core_values_(system.core.size()),
        least_pivot_(system.core.size()) {}

  void factor(ConstView theta, ConstView delta) {
    const std::size_t m = system_.rows;
    theta_ = theta;
    std::ranges::copy(delta, row_diagonal_.begin());
    for (const auto [j, i, value] : system_.folded) {
      if (value != 0) row_diagonal_[i] += Number(theta[j]) * value * value;
    }
    for (std::size_t k = 0; k < leaf_inverse_.size(); ++k) {
      const std::size_t u = system_.leaves[k];
      leaf_inverse_[k] = u < m ? Number(1) / row_diagonal_[u] : Number(-theta[u - m]);
    }
    for (std::size_t step = 0; step < diagonal_.size(); ++step) {
      const std::size_t u = system_.core[step];
      diagonal_[step] = u < m ? row_diagonal_[u] : Number(-1) / theta[u - m];
    }
    if constexpr (!is_wide) {
      if (system_.dense_leaves > 0) form_dense_block(system_, leaf_inverse_, block_);
    }
    if (!system_.later.value.empty()) set_least_pivots();
    factor_.factor(*this, least_pivot_, LostPivots::raised);
  }

  void solve(ConstView g, ConstView r, View dx, View dy) {
    const std::size_t m = system_.rows;
    std::ranges::copy(r, row_side_.begin());
    for (const auto [j, i, value] : system_.folded) {
      if (value != 0) row_side_[i] += Number(theta_[j]) * g[j] * value;
    }
    const auto side = [&](std::size_t u) { return u < m ? row_side_[u] : Number(g[u - m]); };
    // The rows' part of the answer is kept unrounded, for the folded columns.
    const auto store = [&](std::size_t u, Number value) {
      if (u < m) row_side_[u] = value;
      (u < m ? dy[u] : dx[u - m]) = static_cast<double>(value);
    };
    for (std::size_t k = 0; k < leaf_values_.size(); ++k)
      leaf_values_[k] = leaf_inverse_[k] * side(system_.leaves[k]);
    multiply_rows(system_.step_to_leaf.view(), leaf_values_, core_values_);
    for (std::size_t step = 0; step < core_values_.size(); ++step)
      core_values_[step] = side(system_.core[step]) - core_values_[step];
    factor_.solve(core_values_);
    multiply_rows(system_.leaf_to_step.view(), core_values_, leaf_values_);
    for (std::size_t k = 0; k < leaf_values_.size(); ++k)
      store(system_.leaves[k], leaf_inverse_[k] * (side(system_.leaves[k]) - leaf_values_[k]));
    for (std::size_t step = 0; step < core_values_.size(); ++step)
      store(system_.core[step], core_values_[step]);
    for (const auto [j, i, value] : system_.folded)
      dx[j] =
          theta_[j] * static_cast<double>((value != 0 ? row_side_[i] * value : Number(0)) - g[j]);
  }

 private:
  static constexpr bool is_wide = std::is_same_v<Number, Wide>;

  // With no pivoting, a pivot d puts a²/d on the diagonal of each later neighbour, and the rounding
  // of that must not drown what is there already.
  void set_least_pivots() {
    const auto [relative, absolute] = pivot_floor<Number>;
    const SparseMatrix& leaves = system_.step_to_leaf;
    const SparseMatrix& later = system_.later;
    Vector weight(diagonal_.size());
    for (std::size_t step = 0; step < weight.size(); ++step) {
      double size = std::abs(static_cast<double>(diagonal_[step]));
      for (std::size_t k = leaves.row_start[step]; k < leaves.row_start[step + 1]; ++k)
        size += square(leaves.value[k]) *
                std::abs(static_cast<double>(leaf_inverse_[leaves.column[k]]));
      weight[step] = std::min(relative / size, absolute);
    }
    for (std::size_t step = 0; step < weight.size(); ++step) {
      const bool is_row = system_.core[step] < system_.rows;
      least_pivot_[step] = 0;
      for (std::size_t k = later.row_start[step]; k < later.row_start[step + 1]; ++k) {
        if (is_row != (system_.core[later.column[k]] < system_.rows))
          least_pivot_[step] += square(later.value[k]) * weight[later.column[k]];
      }
    }
  }

  /// Calls add(weight, first, end) for each sparse leaf of a step, with the stretch of the leaf's
  /// entries from that step on. A leaf's pivot has the other sign than its neighbours'.
  template <class Add>
  void for_each_leaf(std::size_t step, double sign, Add add) const {
    const SparseMatrix& to_leaf = system_.step_to_leaf;
    const std::vector<std::size_t>& start = system_.leaf_to_step.row_start;
    for (std::size_t k = to_leaf.row_start[step]; k < to_leaf.row_start[step + 1]; ++k) {
      if (const auto leaf = static_cast<std::size_t>(to_leaf.column[k]);
          leaf >= system_.dense_leaves)
        add(leaf_inverse_[leaf] * (-sign * to_leaf.value[k]),
            start[leaf] + system_.place_in_leaf[k], start[leaf + 1]);
    }
  }

  // Long leaves have runs of adjacent steps, which are summed as vectors before they are spread
  // down a column of the block.
  template <class At>
  bool add_leaves_by_runs(std::size_t step, const Supernode& node, At at) const {
    if (system_.run_length.empty() || system_.terms[step] < least_terms_per_row * node.height)
      return false;
    const std::span rows =
        std::span(&system_.plan.rows[node.first_row], node.height).subspan(step - node.first);
    const std::size_t order = diagonal_.size();
    const Scratch sums(is_wide ? 2 * order : order);
    for (const std::size_t other : rows) sums[other] = sums[is_wide ? order + other : other] = 0;
    for_each_leaf(step, node.sign, [&](Number weight, std::size_t first, std::size_t end) {
      if constexpr (is_wide) {
        add_runs(system_, weight, first, end, sums.data(), order);
      } else {
        add_runs(system_, weight, first, end, sums.data());
      }
    });
    for (const std::size_t other : rows) {
      if constexpr (is_wide) {
        at(other) += Wide::exact_sum(sums[other], sums[order + other]);
      } else {
        at(other) += sums[other];
      }
    }
    return true;
  }

  void assemble(const Supernode& node, const std::uint32_t* local_row,
                Number* block) const override {
    const auto terms = std::span(system_.terms).subspan(node.first, node.width);
    for_pieces(
        node.width, std::reduce(terms.begin(), terms.end()) / terms_per_value, [&](Piece piece) {
          assemble_steps(node, node.first + piece.begin, node.first + piece.end, local_row, block);
        });
  }

  void assemble_steps(const Supernode& node, std::size_t first_step, std::size_t end_step,
                      const std::uint32_t* local_row, Number* block) const {
    const SparseView leaves = system_.leaf_to_step.view();
    const SparseMatrix& later = system_.later;
    for (std::size_t step = first_step; step < end_step; ++step) {
      const auto at = [column = block + (step - node.first), local_row,
                       width = node.width](std::size_t other) -> Number& {
        return column[local_row[other] * width];
      };
      at(step) = diagonal_[step] * node.sign;
      for (std::size_t k = later.row_start[step]; k < later.row_start[step + 1]; ++k)
        at(later.column[k]) = later.value[k] * node.sign;
      if (!add_leaves_by_runs(step, node, at)) {
        for_each_leaf(step, node.sign, [&](Number weight, std::size_t first, std::size_t end) {
          for (std::size_t l = first; l < end; ++l)
            at(leaves.column[l]) += weight * leaves.value[l];
        });
      }
      if (system_.dense_leaves == 0) continue;
      const std::size_t order = system_.block_steps.size();
      for (std::size_t own = system_.place_in_block[step], k = own; k < order; ++k)
        at(system_.block_steps[k]) += block_[k * order + own];
    }
  }

  const OrderedSystem& system_;
  SupernodalFactor<Number> factor_;
  ConstView theta_;
  std::vector<Number> row_diagonal_, row_side_, leaf_inverse_, leaf_values_, diagonal_,
      core_values_;
  Vector least_pivot_, block_;
};

class SparseFactor final : public NewtonFactor {
 public:
  SparseFactor(AugmentedLayout layout, double max_bytes)
      : layout_(std::move(layout)),
        cost_(layout_.plan.cost),
        max_bytes_(max_bytes),
        is_normal_(layout_.core_rows == layout_.graph->rows() &&
                   layout_.core_rows == layout_.core.size()) {}

  [[nodiscard]] FactorCost cost() const override { return cost_; }
  [[nodiscard]] bool eliminates_columns() const override { return is_normal_; }

  void reorder(SolveContext& context) override {
    dissect(layout_, context);
    cost_ = layout_.plan.cost;
  }

  void factor(ConstView theta, ConstView delta) override {
    if (!system_) narrow_.emplace(system_.emplace(std::move(layout_)));
    system_->refresh();
    wide_ ? wide_->factor(theta, delta) : narrow_->factor(theta, delta);
  }

  void solve(ConstView g, ConstView r, View dx, View dy) override {
    wide_ ? wide_->solve(g, r, dx, dy) : narrow_->solve(g, r, dx, dy);
  }

  bool raise_precision() override {
    if (wide_ || cost_.flops > most_wide_flops || 2 * cost_.bytes > max_bytes_) return false;
    narrow_.reset();
    system_->dissolve_dense_block();
    wide_.emplace(*system_);
    return true;
  }

 private:
  AugmentedLayout layout_;
  FactorCost cost_;
  double max_bytes_;
  bool is_normal_;
  std::optional<OrderedSystem> system_;  ///< Built at first use, which may never come.
  std::optional<NumericFactor<double>> narrow_;
  std::optional<NumericFactor<Wide>> wide_;
};

}  // namespace

std::unique_ptr<NewtonFactor> make_sparse_factor(const NewtonMatrix& matrix, double max_bytes,
                                                 SolveContext& context) {
  std::optional<AugmentedLayout> layout = choose_layout(matrix, max_bytes, context);
  return layout ? std::make_unique<SparseFactor>(std::move(*layout), max_bytes) : nullptr;
}

}  // namespace krylp
