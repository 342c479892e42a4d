#include "factor/augmented_factor.hpp"

#include "solve/wide.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

/// Shares of a row's diagonal entry of the normal matrix.
struct PivotRule {
  /// Of the part that the border would give, and added to the diagonal. Without pivoting, a row
  /// that only the border holds magnifies rounding errors by the inverse of this.
  double border_boost;
  /// Added to the diagonal, times the root of a typical sum's length in the factorisation. It keeps
  /// the pivots of dependent rows above the rounding errors beside them.
  double boost;
  double least;  ///< A smaller pivot is made of rounding errors, and is dropped.
};

template <class Number>
const PivotRule pivot_rule{1e-13, machine_epsilon / 2, 1e-15};
template <>
const PivotRule pivot_rule<Wide>{1e-24, 0, 1e-28};

class SparseFactor final : public NormalFactor {
 public:
  explicit SparseFactor(AugmentedLayout layout)
      : cost_(layout.plan.cost), layout_(std::move(layout)) {}

  [[nodiscard]] FactorCost cost() const override { return cost_; }
  void reorder(SolveContext& context) override {
    dissect(layout_, context);
    cost_ = layout_.plan.cost;
  }
  void factor(ConstView theta, double delta) override {
    if (!factor_) factor_.emplace(std::move(layout_));
    factor_->factor(theta, delta);
  }
  void solve(View x) override { factor_->solve(x); }

 private:
  FactorCost cost_;
  AugmentedLayout layout_;
  std::optional<AugmentedFactor<double>> factor_;  ///< Built at first use, which may never come.
};

}  // namespace

template <class Number>
AugmentedFactor<Number>::AugmentedFactor(AugmentedLayout layout)
    : layout_(std::move(layout)),
      boost_(pivot_rule<Number>.boost *
             std::sqrt(layout_.plan.cost.flops / layout_.plan.cost.solve_flops)),
      factor_(std::move(layout_.plan), layout_.pattern),
      unknowns_(layout_.pattern.order()),
      least_pivot_(unknowns_.size()) {}

template <class Number>
void AugmentedFactor<Number>::factor(ConstView theta, double delta) {
  factor_.clear();
  assemble_rows(theta, delta);
  assemble_border(theta);
  factor_.factor(least_pivot_);
}

template <class Number>
void AugmentedFactor<Number>::assemble_rows(ConstView theta, double delta) {
  const Pattern& pattern = layout_.pattern;
  const SparseMatrix& by_column = *layout_.by_column;
  const std::size_t m = by_column.columns;
  // Each piece clears a sum for every row, so there are few.
  const std::size_t work =
      std::min(pattern.row.size() + layout_.by_row.value.size(), 4 * least_piece_work);
  for_pieces(m, work, [&](Piece piece) {
    std::vector<Number> sums(piece.end);
    for (std::size_t i = piece.begin; i < piece.end; ++i) {
      layout_.for_each_term(i,
                            [&](std::size_t j, double entry, std::size_t first, std::size_t end) {
                              const Number weighted = Number(theta[j]) * entry;
                              for (std::size_t l = first; l < end; ++l)
                                sums[by_column.column[l]] += weighted * by_column.value[l];
                            });
      sums[i] += Number(delta) + sums[i] * boost_;
      least_pivot_[i] = pivot_rule<Number>.least * static_cast<double>(sums[i]);
      for (auto k = pattern.column_start[i]; k < pattern.column_start[i + 1]; ++k)
        factor_.entry(k) = std::exchange(sums[pattern.row[k]], Number(0));
    }
  });
}

template <class Number>
void AugmentedFactor<Number>::assemble_border(ConstView theta) {
  const Pattern& pattern = layout_.pattern;
  const SparseMatrix& by_column = *layout_.by_column;
  std::size_t unknown = by_column.columns;
  for (const std::size_t j : layout_.border) {
    auto k = pattern.column_start[unknown];
    for (std::size_t l = by_column.row_start[j]; l < by_column.row_start[j + 1]; ++l) {
      factor_.entry(k++) = by_column.value[l];
      factor_.entry(pattern.column_start[by_column.column[l] + 1] - 1) +=
          pivot_rule<Number>.border_boost * theta[j] * square(by_column.value[l]);
    }
    factor_.entry(k) = Number(-1) / theta[j];
    least_pivot_[unknown++] = pivot_rule<Number>.least / theta[j];
  }
}

template <class Number>
void AugmentedFactor<Number>::solve(std::span<Number> x) {
  std::fill(std::copy(x.begin(), x.end(), unknowns_.begin()), unknowns_.end(), Number(0));
  factor_.solve(unknowns_);
  std::copy_n(unknowns_.begin(), x.size(), x.begin());
}

template class AugmentedFactor<Wide>;

std::unique_ptr<NormalFactor> make_sparse_factor(const LinearOperator& a, double max_bytes,
                                                 SolveContext& context) {
  std::optional<AugmentedLayout> layout = choose_layout(a, max_bytes, context);
  return layout ? std::make_unique<SparseFactor>(std::move(*layout)) : nullptr;
}

}  // namespace krylp
