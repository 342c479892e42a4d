// (A Θ Aᵀ + δI)⁻¹ = Bᵀ (C Θ Cᵀ + δ B Bᵀ)⁻¹ B, where C = B A is sparse.
#include "factor/normal_factor.hpp"
#include "support/scratch.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// An entry of C below this share of its column of A is what rounding left of a zero.
constexpr double cancelled_share = 1e-14;
// With more than this share of nonzeros, a dense factor is quicker.
constexpr double greatest_density = 0.1;

// Looking at this many entries of A takes some seconds.
constexpr std::size_t most_entries = std::size_t{1} << 30U;

class MixedFactor final : public NormalFactor {
 public:
  MixedFactor(OperatorPtr mixer, SparseMatrix mixed)
      : mixer_(std::move(mixer)), mixed_(std::move(mixed)), theta_(mixed_.columns()) {}

  bool plan(double max_bytes, SolveContext& context) {
    return (inner_ = make_sparse_factor(mixed_, max_bytes, context)) != nullptr;
  }

  [[nodiscard]] FactorCost cost() const override { return inner_->cost(); }

  void factor(ConstView theta, double delta) override {
    std::fill(std::copy(theta.begin(), theta.end(), theta_.begin()), theta_.end(), delta);
    inner_->factor(theta_, theta.size() < theta_.size() ? 0 : delta);
  }

  void solve(View x) override {
    const Scratch mixed(x.size());
    mixer_->apply(x, mixed);
    inner_->solve(mixed);
    mixer_->apply_transpose(mixed, x);
  }

 private:
  OperatorPtr mixer_;
  SparseOperator mixed_;
  Vector theta_;
  std::unique_ptr<NormalFactor> inner_;
};

}  // namespace

std::unique_ptr<NormalFactor> make_mixed_factor(const LinearOperator& a, const RowMixing& mixing,
                                                double max_bytes, SolveContext& context) {
  const std::size_t m = a.rows();
  if (m * a.columns() > most_entries) return nullptr;
  SparseMatrix by_column;
  Vector column(m);
  Vector mixed(m);
  for (std::size_t j = 0; j < a.columns() + (mixing.is_penalised ? m : 0); ++j) {
    if (j < a.columns()) {
      a.column(j, column);
      mixing.mixer->apply(column, mixed);
    } else {
      mixing.mixer->column(j - a.columns(), mixed);
    }
    const double noise = cancelled_share * max_abs(j < a.columns() ? column : mixed);
    for (std::size_t i = 0; i < m; ++i) {
      if (std::abs(mixed[i]) > noise) by_column.push(i, mixed[i]);
    }
    by_column.end_row();
    if (static_cast<double>(by_column.value.size()) >
        std::min(greatest_density * static_cast<double>(m * a.columns()), max_bytes / 100))
      return nullptr;
  }
  auto factor = std::make_unique<MixedFactor>(mixing.mixer, transposed(by_column.view(), m));
  return factor->plan(max_bytes, context) ? std::move(factor) : nullptr;
}

}  // namespace krylp
