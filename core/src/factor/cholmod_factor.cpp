#include "factor/cholmod_factor.hpp"

#include <omp.h>

#include <mutex>
#include <stdexcept>

#include "support/scratch.hpp"

namespace krylp {
namespace {

// Nested dissection takes about as long as this many flops for each entry of the matrix, and
// typically saves a part of some thirty factorisations.
constexpr double dissection_flops_per_entry = 1500;
// Below this many flops per entry of L, the BLAS calls of small supernodes cost more than they
// save.
constexpr double supernodal_density = 60;
constexpr double dropped_pivot = 1e100;

}  // namespace

CholmodFactor::CholmodFactor() {
  cholmod_l_start(&common_);
  common_.print = 0;
  common_.final_ll = 1;
  common_.quick_return_if_not_posdef = 1;
  common_.supernodal_switch = supernodal_density;
  common_.nmethods = 1;
}

CholmodFactor::~CholmodFactor() {
  cholmod_l_free_factor(&factor_, &common_);
  for (cholmod_dense** dense : {&solution_, &workspace_, &supernode_workspace_})
    cholmod_l_free_dense(dense, &common_);
  cholmod_l_finish(&common_);
}

cholmod_sparse CholmodFactor::matrix() {
  cholmod_sparse view{};
  view.nrow = view.ncol = column_start.size() - 1;
  view.nzmax = row.size();
  view.p = column_start.data();
  view.i = row.data();
  view.x = value.data();
  view.stype = 1;
  view.itype = CHOLMOD_LONG;
  view.xtype = CHOLMOD_REAL;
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
  cholmod_sparse pattern = matrix();
  const auto try_ordering = [&](int ordering) {
    common_.method[0].ordering = ordering;
    cholmod_factor* candidate = cholmod_l_analyze(&pattern, &common_);
    if (candidate != nullptr && (factor_ == nullptr || common_.fl < cost_.flops)) {
      std::swap(factor_, candidate);
      const double stored = factor_->is_super != 0
                                ? static_cast<double>(factor_->xsize + factor_->maxcsize)
                                : 2 * common_.lnz;
      cost_ = {common_.fl, 4 * common_.lnz,
               (stored + 4 * static_cast<double>(row.size())) * sizeof(double)};
    }
    cholmod_l_free_factor(&candidate, &common_);
  };
  try_ordering(CHOLMOD_AMD);
  require_success();
  if (cost_.flops > dissection_flops_per_entry * static_cast<double>(row.size())) {
    static std::mutex metis_random_state;
    const std::lock_guard lock(metis_random_state);
    try_ordering(CHOLMOD_METIS);
  }
}

void CholmodFactor::factor() {
  cholmod_sparse values = matrix();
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
    if (square(root) < threshold[indices(factor_->Perm)[column]]) root = dropped_pivot;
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
  const auto* const order = static_cast<const Index*>(factor_->Perm);
  const Scratch permuted(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) permuted[i] = x[order[i]];
  solve(CHOLMOD_L, permuted);
  std::copy_n(static_cast<const double*>(solution_->x), x.size(), x.begin());
}

void CholmodFactor::solve_backward(View x) {
  const auto* const order = static_cast<const Index*>(factor_->Perm);
  solve(CHOLMOD_Lt, x);
  for (std::size_t i = 0; i < x.size(); ++i)
    x[order[i]] = static_cast<const double*>(solution_->x)[i];
}

}  // namespace krylp
