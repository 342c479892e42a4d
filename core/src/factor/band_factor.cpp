// Where all atoms are short, the normal matrix is banded. Columns more than two reaches apart do
// not meet, so one product with a comb of them gives them all.
#include "factor/dense_cholesky.hpp"
#include "factor/newton_factor.hpp"
#include "factor/normal_product.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Smaller entries, beside the largest of their column, are a fast transform's rounding errors.
constexpr double negligible_entry = 1e-14;
// Columns of the normal matrix reach differently far, so this many are measured, and the farthest
// is widened by this factor for those that were not.
constexpr std::size_t sampled_columns = 24;
constexpr double reach_margin = 1.1;

struct Band {
  std::size_t reach = 0;
  bool wraps = false;  ///< Whether the last rows meet the first, as under periodic atoms.
};

std::optional<Band> measure_band(const LinearOperator& a, std::size_t widest) {
  const std::size_t m = a.rows();
  Random random(1);
  Vector theta(a.columns());
  for (double& weight : theta) weight = random.uniform();
  Band band;
  Vector column(m);
  for (std::size_t k = 0; k < sampled_columns; ++k) {
    const std::size_t j = k == 0 ? 0 : k == 1 ? m - 1 : random.below(m);
    set_zero(column);
    column[j] = 1;
    apply_normal(a, theta, column, column);
    const double noise = negligible_entry * max_abs(column);
    for (std::size_t i = 0; i < m; ++i) {
      if (std::abs(column[i]) <= noise) continue;
      const std::size_t distance = std::max(i, j) - std::min(i, j);
      band.wraps = band.wraps || 2 * distance > m;
      band.reach = std::max(band.reach, std::min(distance, m - distance));
    }
    if (band.reach > widest) return std::nullopt;
  }
  band.reach = static_cast<std::size_t>(reach_margin * static_cast<double>(band.reach)) + 1;
  return band;
}

class BandFactor final : public NormalFactor {
 public:
  BandFactor(const LinearOperator& a, Band band)
      : NormalFactor(a), band_(band), stored_reach_(band.wraps ? 2 * band.reach + 1 : band.reach) {}

  [[nodiscard]] FactorCost cost() const override {
    const auto m = static_cast<double>(a_.rows());
    const auto reach = static_cast<double>(stored_reach_);
    return {m * reach * reach + 2 * static_cast<double>(combs()) * product_price(a_), 4 * m * reach,
            m * static_cast<double>(BandMatrix::stride_for(stored_reach_) * sizeof(double))};
  }

  void factor_normal(ConstView theta, ConstView delta) override {
    const std::size_t m = a_.rows();
    matrix_ ? matrix_->clear() : static_cast<void>(matrix_.emplace(m, stored_reach_));
    // The teeth of a comb are evenly spread, so that they keep their distance round the end too.
    const std::size_t teeth = m / (2 * band_.reach + 1);
    const Scratch image(m);
    for (std::size_t offset = 0; offset < combs(); ++offset) {
      const auto for_each_tooth = [&](auto visit) {
        for (std::size_t t = 0; t < teeth; ++t) {
          if (const std::size_t j = m * t / teeth + offset; j < m * (t + 1) / teeth) visit(j);
        }
      };
      set_zero(image);
      for_each_tooth([&](std::size_t j) { image[j] = 1; });
      apply_normal(a_, theta, image, image);
      for_each_tooth([&](std::size_t j) { store_column(j, image); });
    }
    for (std::size_t i = 0; i < m; ++i) (*matrix_)(i, i) += delta[i];
    matrix_->factor();
  }

  void solve_normal(View x) override {
    const Scratch ordered(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) ordered[place(i)] = x[i];
    matrix_->solve(ordered);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = ordered[place(i)];
  }

 private:
  [[nodiscard]] std::size_t combs() const {
    const std::size_t teeth = a_.rows() / (2 * band_.reach + 1);
    return (a_.rows() + teeth - 1) / teeth;
  }

  // Taking rows from both ends in turn makes a ring into a band of twice the reach.
  [[nodiscard]] std::size_t place(std::size_t i) const {
    const std::size_t m = a_.rows();
    return !band_.wraps ? i : 2 * i < m ? 2 * i : 2 * (m - 1 - i) + 1;
  }

  void store_column(std::size_t j, ConstView image) {
    const std::size_t m = a_.rows();
    for (std::size_t back = 0; back <= (band_.wraps ? band_.reach : std::min(band_.reach, j));
         ++back) {
      const std::size_t i = back <= j ? j - back : j + m - back;
      (*matrix_)(std::max(place(i), place(j)), std::min(place(i), place(j))) = image[i];
    }
  }

  Band band_;
  std::size_t stored_reach_;
  std::optional<BandMatrix> matrix_;
};

}  // namespace

std::unique_ptr<NewtonFactor> make_band_factor(const LinearOperator& a) {
  // A wider band takes about as many products to form as the whole matrix.
  constexpr std::size_t least_rows_per_reach = 8;
  if (a.rows() < 2 * least_rows_per_reach) return nullptr;
  const std::optional<Band> band = measure_band(a, a.rows() / least_rows_per_reach);
  return band ? std::make_unique<BandFactor>(a, *band) : nullptr;
}

}  // namespace krylp
