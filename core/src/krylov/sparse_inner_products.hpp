#pragma once

#include "krylov/paired_rows.hpp"
#include "krylov/row_system.hpp"

namespace krylp {

/// The triangle L of Â Âᵀ = L + I + Lᵀ for stored rows. A sweep reads each of its entries once,
/// where a sweep on the rows reads each of theirs twice, and the iterates are the same.
class SparseInnerProducts {
 public:
  /// Nothing if sweeps on `rows` would be as quick. Only their pattern is read.
  [[nodiscard]] static std::optional<SparseInnerProducts> of(const SparseMatrix& rows);

  /// From the same rows, now of unit norm.
  void update(const SparseMatrix& rows);
  /// As RowSystem::sweep.
  void sweep(const Sweeps& sweeps, ConstView g, View z) const;
  [[nodiscard]] std::size_t entries() const { return lower_.value.size(); }

 private:
  SparseMatrix lower_, by_columns_;
  std::vector<std::size_t> places_;  ///< Where each entry of the rows lies in by_columns_.
  Vector sums_;
};

}  // namespace krylp
