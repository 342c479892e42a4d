#pragma once

#include <cholmod.h>

#include "factor/normal_factor.hpp"

namespace krylp {

/// One triangle of a symmetric matrix by columns, with its L Lᵀ factor from CHOLMOD.
/// It refers to nothing outside itself, so a long call can be abandoned.
class CholmodFactor {
 public:
  using Index = SuiteSparse_long;
  struct Pattern {
    std::vector<Index> column_start{0};
    std::vector<Index> row;
  };

  CholmodFactor();
  CholmodFactor(const CholmodFactor&) = delete;
  CholmodFactor& operator=(const CholmodFactor&) = delete;
  ~CholmodFactor();

  /// Chooses a fill-reducing order for the pattern and does the symbolic work.
  void analyse();
  [[nodiscard]] FactorCost cost() const { return cost_; }
  void factor();
  /// False if the last factorisation met a pivot that was not positive.
  [[nodiscard]] bool succeeded() const { return factor_->minor == factor_->n; }
  /// Makes the unknown of each pivot below `threshold[row]` come out as zero.
  void drop_pivots_below(ConstView threshold);

  /// x ← L⁻¹ P x, and x ← Pᵀ L⁻ᵀ x.
  void solve_forward(View x);
  void solve_backward(View x);

  /// The upper triangle. Each column ends with its diagonal entry.
  Pattern upper;
  /// The value of entry k of `upper`, once that is analysed.
  double& value(Index k) { return value_[place_[k]]; }

 private:
  static cholmod_sparse view_of(Pattern& pattern);
  void adopt_order();
  void solve(int system, View rhs);
  void require_success() const;

  Pattern ordered_;
  std::vector<Index> order_, place_;
  Vector value_;
  cholmod_common common_{};
  cholmod_factor* factor_ = nullptr;
  cholmod_dense* solution_ = nullptr;
  cholmod_dense* workspace_ = nullptr;
  cholmod_dense* supernode_workspace_ = nullptr;
  FactorCost cost_;
};

}  // namespace krylp
