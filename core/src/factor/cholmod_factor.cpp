#include "factor/cholmod_factor.hpp"

#include <omp.h>

#include <array>
#include <mutex>
#include <numeric>
#include <stdexcept>

#include "support/scratch.hpp"
#include "support/threads.hpp"

namespace krylp {
namespace {

// Nested dissection takes about as long as this many flops for each entry of the matrix, and
// typically saves a part of some thirty factorisations.
constexpr double dissection_flops_per_entry = 1500;
// Below this many flops per entry of L, the BLAS calls of small supernodes cost more than they
// save.
constexpr double supernodal_density = 50;
// Supernodes merge if the result has up to so many columns: always for the first count, and for the
// second, the third and beyond if at most these shares of it are zeros. These are several times
// CHOLMOD's own, since each supernode costs it some parallel regions and BLAS calls.
constexpr std::array<std::size_t, 3> merged_columns{16, 48, 128};
constexpr std::array merged_zeros{0.8, 0.3, 0.1};
constexpr double dropped_pivot = 1e100;

}  // namespace

CholmodFactor::CholmodFactor() {
  cholmod_l_start(&common_);
  common_.print = 0;
  common_.final_ll = 1;
  common_.quick_return_if_not_posdef = 1;
  common_.supernodal_switch = supernodal_density;
  std::ranges::copy(merged_columns, common_.nrelax);
  std::ranges::copy(merged_zeros, common_.zrelax);
  common_.nmethods = 1;
}

CholmodFactor::~CholmodFactor() {
  cholmod_l_free_factor(&factor_, &common_);
  for (cholmod_dense** dense : {&solution_, &workspace_, &supernode_workspace_})
    cholmod_l_free_dense(dense, &common_);
  cholmod_l_finish(&common_);
}

cholmod_sparse CholmodFactor::view_of(Pattern& pattern) {
  cholmod_sparse view{};
  view.nrow = view.ncol = pattern.column_start.size() - 1;
  view.nzmax = pattern.row.size();
  view.p = pattern.column_start.data();
  view.i = pattern.row.data();
  view.stype = 1;
  view.itype = CHOLMOD_LONG;
  view.xtype = CHOLMOD_PATTERN;
  view.dtype = CHOLMOD_DOUBLE;
  view.packed = 1;
  return view;
}

void CholmodFactor::require_success() const {
  if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE)
    throw std::bad_alloc();
  if (common_.status < CHOLMOD_OK)
    throw std::runtime_error("CHOLMOD failed with status " + std::to_string(common_.status));
}

void CholmodFactor::analyse() {
  cholmod_sparse pattern = view_of(upper);
  const auto entries = static_cast<double>(upper.row.size());
  const auto try_ordering = [&](int ordering) {
    common_.method[0].ordering = ordering;
    cholmod_factor* candidate = cholmod_l_analyze(&pattern, &common_);
    if (candidate != nullptr && (factor_ == nullptr || common_.fl < cost_.flops)) {
      std::swap(factor_, candidate);
      const double stored = factor_->is_super != 0
                                ? static_cast<double>(factor_->xsize + factor_->maxcsize)
                                : 2 * common_.lnz;
      cost_ = {common_.fl, 4 * common_.lnz, (stored + 4 * entries) * sizeof(double)};
    }
    cholmod_l_free_factor(&candidate, &common_);
  };
  try_ordering(CHOLMOD_AMD);
  require_success();
  if (cost_.flops > dissection_flops_per_entry * entries) {
    static std::mutex metis_random_state;
    const std::lock_guard lock(metis_random_state);
    try_ordering(CHOLMOD_METIS);
  }
  adopt_order();
}

// CHOLMOD would permute and transpose the values at every factorisation. It takes them as they are
// if they come in its order, and in the triangle that its method reads.
void CholmodFactor::adopt_order() {
  const std::span permutation(static_cast<Index*>(factor_->Perm), factor_->n);
  order_.assign(permutation.begin(), permutation.end());
  std::iota(permutation.begin(), permutation.end(), 0);
  factor_->ordering = CHOLMOD_NATURAL;

  std::vector<Index> rank(order_.size());
  for (const Index k : permutation) rank[order_[k]] = k;
  const auto for_each_entry = [&](auto visit) {
    for (std::size_t j = 0; j < rank.size(); ++j) {
      for (Index k = upper.column_start[j]; k < upper.column_start[j + 1]; ++k) {
        const auto [low, high] = std::minmax(rank[j], rank[upper.row[k]]);
        factor_->is_super != 0 ? visit(k, high, low) : visit(k, low, high);
      }
    }
  };
  ordered_.column_start.assign(rank.size() + 1, 0);
  for_each_entry([&](Index, Index, Index column) { ++ordered_.column_start[column + 1]; });
  std::partial_sum(ordered_.column_start.begin(), ordered_.column_start.end(),
                   ordered_.column_start.begin());
  std::vector<Index> next = ordered_.column_start;
  ordered_.row.resize(upper.row.size());
  place_.resize(upper.row.size());
  value_.resize(upper.row.size());
  for_each_entry([&](Index k, Index row, Index column) {
    place_[k] = next[column]++;
    ordered_.row[place_[k]] = row;
  });
}

void CholmodFactor::factor() {
  cholmod_sparse values = view_of(ordered_);
  values.stype = factor_->is_super != 0 ? -1 : 1;
  values.xtype = CHOLMOD_REAL;
  values.x = value_.data();
  const ThreadLimit limit(cost_.flops < 1e8 ? 1 : 0);
  if (factor_->is_super != 0 && omp_get_level() == 0) {
    // CHOLMOD 3 asks for four threads whatever the machine has, and they fight those of the BLAS.
    const int threads = omp_get_max_threads();
#pragma omp teams num_teams(1) thread_limit(threads)
    cholmod_l_factorize(&values, factor_, &common_);
  } else {
    cholmod_l_factorize(&values, factor_, &common_);
  }
  require_success();
}

void CholmodFactor::drop_pivots_below(ConstView threshold) {
  const auto indices = [](void* array) { return static_cast<const Index*>(array); };
  const auto test = [&](Index column, Index position) {
    double& root = static_cast<double*>(factor_->x)[position];
    if (square(root) < threshold[order_[column]]) root = dropped_pivot;
  };
  if (factor_->is_super == 0) {
    for (Index j = 0; j < static_cast<Index>(factor_->n); ++j) test(j, indices(factor_->p)[j]);
    return;
  }
  const Index* const first = indices(factor_->super);
  for (std::size_t s = 0; s < factor_->nsuper; ++s) {
    const Index height = indices(factor_->pi)[s + 1] - indices(factor_->pi)[s];
    for (Index j = first[s]; j < first[s + 1]; ++j)
      test(j, indices(factor_->px)[s] + (j - first[s]) * (height + 1));
  }
}

void CholmodFactor::solve(int system, View rhs) {
  cholmod_dense dense{};
  dense.nrow = dense.nzmax = dense.d = rhs.size();
  dense.ncol = 1;
  dense.x = rhs.data();
  dense.xtype = CHOLMOD_REAL;
  dense.dtype = CHOLMOD_DOUBLE;
  cholmod_l_solve2(system, factor_, &dense, nullptr, &solution_, nullptr, &workspace_,
                   &supernode_workspace_, &common_);
  require_success();
}

void CholmodFactor::solve_forward(View x) {
  const Scratch permuted(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) permuted[i] = x[order_[i]];
  solve(CHOLMOD_L, permuted);
  std::copy_n(static_cast<const double*>(solution_->x), x.size(), x.begin());
}

void CholmodFactor::solve_backward(View x) {
  solve(CHOLMOD_Lt, x);
  for (std::size_t i = 0; i < x.size(); ++i)
    x[order_[i]] = static_cast<const double*>(solution_->x)[i];
}

}  // namespace krylp
