// The primal equation is multiplied by a B for which C = B A is sparse. Its diagonal δ then becomes
// B diag(δ) Bᵀ, which is what the columns of B give as further columns of weight δ.
#include "factor/newton_factor.hpp"
#include "support/scratch.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// An entry of C below this fraction of the largest in its row is what rounding left of a zero.
constexpr double cancelled_fraction = 1e-14;
// With more than this fraction of nonzeros, a dense factor is quicker.
constexpr double greatest_density = 0.1;

// Looking at this many entries of A takes some seconds.
constexpr std::size_t most_entries = std::size_t{1} << 30U;

class MixedFactor final : public NewtonFactor {
 public:
  MixedFactor(OperatorPtr mixer, SparseMatrix mixed)
      : mixer_(std::move(mixer)), mixed_(std::move(mixed)), theta_(mixed_.columns()) {}

  bool plan(double max_bytes, SolveContext& context) {
    return (inner_ = make_sparse_factor(mixed_, max_bytes, context)) != nullptr;
  }

  [[nodiscard]] FactorCost cost() const override { return inner_->cost(); }
  [[nodiscard]] bool eliminates_columns() const override { return inner_->eliminates_columns(); }
  bool raise_precision() override { return inner_->raise_precision(); }

  void factor(ConstView theta, ConstView delta) override {
    assign(theta, theta_);
    assign(delta, View(theta_).last(delta.size()));
    inner_->factor(theta_, Vector(delta.size()));
  }

  void solve(ConstView g, ConstView r, View dx, View dy) override {
    const Scratch long_g(theta_.size());
    const Scratch long_dx(theta_.size());
    const Scratch mixed_r(r.size());
    const Scratch mixed_dy(r.size());
    set_zero(long_g);
    assign(g, long_g);
    mixer_->apply(r, mixed_r);
    inner_->solve(long_g, mixed_r, long_dx, mixed_dy);
    assign(long_dx.view().first(dx.size()), dx);
    mixer_->apply_transpose(mixed_dy, dy);
  }

 private:
  OperatorPtr mixer_;
  SparseOperator mixed_;
  Vector theta_;
  std::unique_ptr<NewtonFactor> inner_;
};

}  // namespace

std::unique_ptr<NewtonFactor> make_mixed_factor(const LinearOperator& a, const OperatorPtr& mixer,
                                                double max_bytes, SolveContext& context) {
  const std::size_t m = a.rows();
  if (m * a.columns() > most_entries || !mixer->entries()) return nullptr;
  const SparseView mixing = mixer->entries().value_or(SparseView());
  SparseMatrix mixed;
  mixed.columns = a.columns() + m;
  Vector weights(m);
  Vector row(a.columns());
  for (std::size_t i = 0; i < m; ++i) {
    add_row(mixing, i, 1, weights.data());
    a.apply_transpose(weights, row);
    add_row(mixing, i, -1, weights.data());
    const double noise = cancelled_fraction * max_abs(row);
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (std::abs(row[j]) > noise) mixed.push(j, row[j]);
    }
    for (std::size_t e = mixing.row_start[i]; e < mixing.row_start[i + 1]; ++e)
      mixed.push(a.columns() + mixing.column[e], mixing.value[e]);
    mixed.end_row();
    if (static_cast<double>(mixed.value.size()) >
        std::min(greatest_density * static_cast<double>(m * a.columns()), max_bytes / 100))
      return nullptr;
  }
  auto factor = std::make_unique<MixedFactor>(mixer, std::move(mixed));
  return factor->plan(max_bytes, context) ? std::move(factor) : nullptr;
}

}  // namespace krylp
