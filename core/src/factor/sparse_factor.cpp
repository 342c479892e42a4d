// The normal matrix of stored entries. Dense columns would fill it, so they are left out of the
// sparse factor and restored as low-rank terms.
#include <numeric>

#include "factor/cholmod_factor.hpp"
#include "factor/product_form.hpp"
#include "solve/background.hpp"
#include "support/scratch.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// The diagonal is raised by this share of itself, and by more until the factorisation succeeds.
constexpr double least_boost = 1e-15;
constexpr double boost_growth = 30;
// Calls that may take a tenth of a second or more run where they can be abandoned.
constexpr double long_factorisation_flops = 3e9;
constexpr std::size_t long_analysis_entries = 200000;
constexpr std::size_t most_dense_columns = 200;

std::size_t length(const SparseMatrix& by_column, std::size_t j) {
  return by_column.row_start[j + 1] - by_column.row_start[j];
}

// A column of length c forces a clique, at c³/3 flops. Leaving out the k longest costs about
// m k² latency-bound steps. Returns the k longest for the k that saves the most.
std::vector<std::size_t> find_dense_columns(const SparseMatrix& by_column) {
  std::vector<std::size_t> order(by_column.rows());
  std::iota(order.begin(), order.end(), 0);
  const std::size_t candidates = std::min(order.size(), most_dense_columns + 1);
  std::partial_sort(
      order.begin(), order.begin() + static_cast<std::ptrdiff_t>(candidates), order.end(),
      [&](std::size_t i, std::size_t j) { return length(by_column, i) > length(by_column, j); });
  const auto m = static_cast<double>(by_column.columns);
  const auto clique_flops = [&](std::size_t k) {
    const auto size = static_cast<double>(length(by_column, order[k]));
    return size * size * (size / 3 + 100);
  };
  const auto low_rank_flops = [&](std::size_t k) {
    return 20 * m * static_cast<double>(k * (k + 30));
  };
  std::size_t best = 0;
  double saved = 0;
  double best_gain = 0;
  for (std::size_t k = 1; k < candidates; ++k) {
    saved += clique_flops(k - 1) - clique_flops(candidates - 1);
    // Other fill may dwarf the cliques, so the gain must be clear from the largest of them alone.
    const bool clear = 4 * (clique_flops(k) + low_rank_flops(k)) < clique_flops(0);
    if (clear && saved - low_rank_flops(k) > best_gain) {
      best_gain = saved - low_rank_flops(k);
      best = k;
    }
  }
  order.resize(best);
  return order;
}

class SparseFactor final : public NormalFactor {
 public:
  SparseFactor(const LinearOperator& a, SolveContext& context)
      : by_row_(a.entries().value()),
        by_column_(transposed(by_row_, a.columns())),
        dense_columns_(find_dense_columns(by_column_)),
        is_dense_(a.columns()),
        low_rank_(a.rows(), dense_columns_.size()),
        diagonal_(a.rows()),
        sparse_diagonal_(a.rows()),
        accumulator_(a.rows()),
        context_(context) {
    for (const std::size_t j : dense_columns_) is_dense_[j] = 1;
  }

  bool analyse(double max_bytes) {
    CholmodFactor::Pattern& pattern = cholmod_->upper;
    std::vector<std::size_t> last_seen(diagonal_.size(), diagonal_.size());
    for (std::size_t i = 0; i < diagonal_.size(); ++i) {
      last_seen[i] = i;
      for_each_term(i, {}, [&](std::size_t row, double /*term*/) {
        if (std::exchange(last_seen[row], i) != i)
          pattern.row.push_back(static_cast<CholmodFactor::Index>(row));
      });
      pattern.row.push_back(static_cast<CholmodFactor::Index>(i));
      pattern.column_start.push_back(static_cast<CholmodFactor::Index>(pattern.row.size()));
      if (static_cast<double>(pattern.row.size()) * 5 * sizeof(double) > max_bytes) return false;
      if (i % 256 == 0) context_.poll();
    }
    run(pattern.row.size() > long_analysis_entries, [cholmod = cholmod_] { cholmod->analyse(); });
    return true;
  }

  [[nodiscard]] FactorCost cost() const override {
    FactorCost total = cholmod_->cost();
    const auto low_rank_entries = static_cast<double>(2 * diagonal_.size() * dense_columns_.size());
    total.flops +=
        static_cast<double>(dense_columns_.size()) * (total.solve_flops + low_rank_entries);
    total.solve_flops += 4 * low_rank_entries;
    total.bytes += low_rank_entries * sizeof(double);
    return total;
  }

  void factor(ConstView theta, double delta) override {
    assemble(theta, delta);
    boost_ = std::max(least_boost, boost_ / 3);
    while (!factor_with_boost() && boost_ < 1) boost_ *= boost_growth;
    const Scratch work(diagonal_.size());
    if (dense_columns_.empty()) {
      // A pivot well below what was added to it is made of rounding errors.
      for (std::size_t i = 0; i < work.size(); ++i) work[i] = 0.25 * boost_ * diagonal_[i];
      cholmod_->drop_pivots_below(work);
    }
    low_rank_.reset();
    for (const std::size_t j : dense_columns_) {
      set_zero(work);
      add_row(by_column_.view(), j, std::sqrt(theta[j]), work.data());
      cholmod_->solve_forward(work);
      low_rank_.add(work);
    }
  }

  void solve(View x) override {
    cholmod_->solve_forward(x);
    low_rank_.solve(x);
    cholmod_->solve_backward(x);
  }

 private:
  // Visits θ_j a_ij a_rj for every sparse column j of row i, and every row r ≤ i of that column.
  template <class Visit>
  void for_each_term(std::size_t i, ConstView theta, Visit visit) const {
    for (std::size_t k = by_row_.row_start[i]; k < by_row_.row_start[i + 1]; ++k) {
      const auto j = static_cast<std::size_t>(by_row_.column[k]);
      if (is_dense_[j] != 0) continue;
      const double entry = theta.empty() ? 0 : theta[j] * by_row_.value[k];
      for (std::size_t l = by_column_.row_start[j];; ++l) {
        const auto row = static_cast<std::size_t>(by_column_.column[l]);
        visit(row, entry * by_column_.value[l]);
        if (row == i) break;
      }
    }
  }

  void assemble(ConstView theta, double delta) {
    const CholmodFactor::Pattern& pattern = cholmod_->upper;
    for (std::size_t i = 0; i < diagonal_.size(); ++i) {
      for_each_term(i, theta, [&](std::size_t row, double term) { accumulator_[row] += term; });
      diagonal_[i] = sparse_diagonal_[i] = accumulator_[i] + delta;
      for (auto k = pattern.column_start[i]; k < pattern.column_start[i + 1]; ++k) {
        cholmod_->value(k) = std::exchange(accumulator_[pattern.row[k]], 0.0);
      }
      if (i % 256 == 0) context_.poll();
    }
    for (const std::size_t j : dense_columns_) {
      for (std::size_t l = by_column_.row_start[j]; l < by_column_.row_start[j + 1]; ++l) {
        diagonal_[by_column_.column[l]] += theta[j] * square(by_column_.value[l]);
      }
    }
  }

  bool factor_with_boost() {
    for (std::size_t i = 0; i < diagonal_.size(); ++i) {
      cholmod_->value(cholmod_->upper.column_start[i + 1] - 1) =
          diagonal_[i] > 0 ? sparse_diagonal_[i] + boost_ * diagonal_[i] : 1e200;
    }
    run(cholmod_->cost().flops > long_factorisation_flops,
        [cholmod = cholmod_] { cholmod->factor(); });
    return cholmod_->succeeded();
  }

  void run(bool is_long, const std::function<void()>& call) {
    is_long ? run_abandonable(context_, call) : call();
  }

  SparseView by_row_;
  SparseMatrix by_column_;
  std::vector<std::size_t> dense_columns_;
  std::vector<char> is_dense_;
  ProductForm low_rank_;
  Vector diagonal_, sparse_diagonal_, accumulator_;
  std::shared_ptr<CholmodFactor> cholmod_ = std::make_shared<CholmodFactor>();
  double boost_ = least_boost;
  SolveContext& context_;
};

}  // namespace

std::unique_ptr<NormalFactor> make_sparse_factor(const LinearOperator& a, double max_bytes,
                                                 SolveContext& context) {
  auto factor = std::make_unique<SparseFactor>(a, context);
  if (!factor->analyse(max_bytes)) return nullptr;
  return factor;
}

}  // namespace krylp
