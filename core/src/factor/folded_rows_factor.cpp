// A least-squares row with one entry is only curvature on that column. Without such rows, the
// columns of a denoising problem can be eliminated, which leaves D Θ Dᵀ. That has the better
// condition, and half the unknowns.
#include "factor/newton_factor.hpp"
#include "support/scratch.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

class FoldedRowsFactor final : public NewtonFactor {
 public:
  FoldedRowsFactor(const SparseView& a, std::size_t folded, std::size_t columns)
      : column_(a.column.first(folded)),
        value_(a.value.first(folded)),
        rest_(rows_from(a, folded, columns)),
        theta_(columns) {}

  bool plan(const NewtonMatrix& whole, double max_bytes, SolveContext& context) {
    NewtonMatrix matrix(rest_, whole.coupling);
    matrix.delta = whole.delta.subspan(value_.size());
    return (inner_ = make_sparse_factor(matrix, max_bytes, context)) != nullptr;
  }

  [[nodiscard]] FactorCost cost() const override { return inner_->cost(); }
  [[nodiscard]] bool eliminates_columns() const override { return false; }
  void reorder(SolveContext& context) override { inner_->reorder(context); }
  bool raise_precision() override { return inner_->raise_precision(); }

  void factor(ConstView theta, ConstView delta) override {
    assign(theta, theta_);
    inverse_delta_.resize(value_.size());
    for (std::size_t i = 0; i < value_.size(); ++i) {
      inverse_delta_[i] = 1 / delta[i];
      double& own = theta_[column_[i]];
      own /= 1 + own * square(value_[i]) * inverse_delta_[i];
    }
    inner_->factor(theta_, delta.subspan(value_.size()));
  }

  void solve(ConstView g, ConstView r, View dx, View dy) override {
    const std::size_t folded = value_.size();
    const Scratch folded_g(g.size());
    assign(g, folded_g);
    for (std::size_t i = 0; i < folded; ++i)
      folded_g[column_[i]] -= value_[i] * r[i] * inverse_delta_[i];
    inner_->solve(folded_g, r.subspan(folded), dx, dy.subspan(folded));
    for (std::size_t i = 0; i < folded; ++i)
      dy[i] = (r[i] - value_[i] * dx[column_[i]]) * inverse_delta_[i];
  }

 private:
  static SparseMatrix rows_from(const SparseView& a, std::size_t first, std::size_t columns) {
    SparseMatrix rest;
    rest.columns = columns;
    rest.reserve(a.value.size() - first);
    for (std::size_t i = first; i + 1 < a.row_start.size(); ++i) rest.push_row(a, i);
    return rest;
  }

  std::span<const std::int32_t> column_;
  ConstView value_;
  SparseOperator rest_;
  Vector theta_, inverse_delta_;
  std::unique_ptr<NewtonFactor> inner_;
};

}  // namespace

std::unique_ptr<NewtonFactor> make_folded_rows_factor(const NewtonMatrix& matrix, double max_bytes,
                                                      SolveContext& context) {
  const SparseView a = matrix.a.entries().value();
  std::size_t folded = 0;
  while (folded < matrix.delta.size() && matrix.delta[folded] > 0 &&
         a.row_start[folded + 1] == folded + 1)
    ++folded;
  if (folded == 0 || folded == matrix.a.rows() || matrix.fixed_columns < matrix.a.columns())
    return make_sparse_factor(matrix, max_bytes, context);
  auto factor = std::make_unique<FoldedRowsFactor>(a, folded, matrix.a.columns());
  return factor->plan(matrix, max_bytes, context) ? std::move(factor) : nullptr;
}

}  // namespace krylp
