// The normal matrix of stored entries. Some columns B would fill it, so they stay unknowns of their
// own, and the rest S are eliminated:
//
//     [ A_S Θ_S A_Sᵀ + δI     A_B    ]
//     [ A_Bᵀ               −Θ_B⁻¹ ]
//
// With no such columns that is the normal matrix, and with all but the slacks the augmented system.
#pragma once

#include "factor/supernodal_factor.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {

/// Which columns stay, and the order of elimination.
struct AugmentedLayout {
  SparseView by_row;
  std::shared_ptr<const SparseMatrix> by_column;
  std::vector<std::size_t> border;
  std::vector<char> in_border;
  Pattern pattern;
  Elimination plan;

  /// Visits each eliminated column j of row i, with a_ij and the stretch of its entries down to row
  /// i.
  template <class Visit>
  void for_each_term(std::size_t i, Visit visit) const {
    for (std::size_t k = by_row.row_start[i]; k < by_row.row_start[i + 1]; ++k) {
      const auto j = static_cast<std::size_t>(by_row.column[k]);
      if (in_border[j] != 0) continue;
      const std::size_t first = by_column->row_start[j];
      std::size_t end = first;
      while (static_cast<std::size_t>(by_column->column[end++]) != i) {
      }
      visit(j, by_row.value[k], first, end);
    }
  }
};

/// The cheapest of a few choices of columns and orderings; nothing if no pattern fits `max_bytes`.
[[nodiscard]] std::optional<AugmentedLayout> choose_layout(const LinearOperator& a,
                                                           double max_bytes, SolveContext& context);

/// That layout is in minimum-degree order. Where its fill is heavy, nested dissection is worth a
/// try.
[[nodiscard]] bool is_worth_dissecting(const AugmentedLayout& layout);
void dissect(AugmentedLayout& layout, SolveContext& context);

template <class Number>
class AugmentedFactor {
 public:
  explicit AugmentedFactor(AugmentedLayout layout);

  void factor(ConstView theta, double delta);
  /// x ← (A Θ Aᵀ + δI)⁻¹ x.
  void solve(std::span<Number> x);

 private:
  void assemble_rows(ConstView theta, double delta);
  void assemble_border(ConstView theta);

  AugmentedLayout layout_;
  double boost_;
  SupernodalFactor<Number> factor_;
  std::vector<Number> unknowns_;
  Vector least_pivot_;
};

}  // namespace krylp
