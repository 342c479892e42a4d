// How the sparse Newton matrix is eliminated. Its unknowns are the rows, numbered first, and the
// columns:
//
//     K = [ diag(δ)       A     ]
//         [   Aᵀ     −Θ⁻¹ − C ]
//
// Columns of one entry, such as slacks, are folded into their rows. Some other unknowns, no two of
// them neighbours, are leaves: they are eliminated by forming their Schur complement. The rest are
// the core, which gets a supernodal factor. If all columns are leaves, the core is the normal
// matrix. If all rows are, it is the normal matrix of the dual, which suits a tall model.
#pragma once

#include "factor/elimination.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {

/// The entries of K beside its diagonal.
class AugmentedGraph {
 public:
  explicit AugmentedGraph(const NewtonMatrix& matrix);

  [[nodiscard]] std::size_t rows() const { return by_column_.columns; }
  [[nodiscard]] std::size_t size() const { return rows() + by_column_.rows(); }
  [[nodiscard]] bool is_coupled(std::size_t unknown) const {
    return coupling_ && unknown >= rows() &&
           coupling_->row_start[unknown - rows()] < coupling_->row_start[unknown - rows() + 1];
  }
  [[nodiscard]] bool is_folded(std::size_t unknown) const { return is_folded_[unknown] != 0; }
  /// The neighbours that are not folded.
  [[nodiscard]] std::size_t degree(std::size_t unknown) const { return degree_[unknown]; }
  /// Whether a row has more than a proximal term to pivot on.
  [[nodiscard]] bool has_diagonal(std::size_t row) const {
    return (!delta_.empty() && delta_[row] > 0) ||
           degree(row) < by_row_.row_start[row + 1] - by_row_.row_start[row];
  }

  [[nodiscard]] bool has_changing_entries() const { return rows() + fixed_columns_ < size(); }
  /// Where A keeps its entry for two unknowns, if that changes from step to step; otherwise null.
  [[nodiscard]] const double* changing_entry(std::size_t one, std::size_t other) const;

  /// Calls visit(neighbour, entry), in ascending order, and leaves out folded columns.
  template <class Visit>
  void for_each_neighbour(std::size_t unknown, Visit visit) const {
    const auto visit_row = [&](const SparseView& a, std::size_t i, std::size_t first, double sign) {
      for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
        if (!is_folded(first + a.column[k])) visit(first + a.column[k], sign * a.value[k]);
      }
    };
    if (unknown < rows()) return visit_row(by_row_, unknown, rows(), 1);
    visit_row(by_column_.view(), unknown - rows(), 0, 1);
    if (coupling_) visit_row(*coupling_, unknown - rows(), rows(), -1);
  }

 private:
  SparseView by_row_;
  SparseMatrix by_column_;
  std::optional<SparseView> coupling_;
  ConstView delta_;
  std::size_t fixed_columns_;
  std::vector<char> is_folded_;
  std::vector<std::uint32_t> degree_;
};

struct AugmentedLayout {
  std::shared_ptr<const AugmentedGraph> graph;
  /// The first `dense_leaves` have so many neighbours in common that the BLAS assembles them.
  std::vector<std::uint32_t> leaves;
  std::size_t dense_leaves = 0;
  std::vector<std::uint32_t> core;  ///< Ascending. `pattern` and `plan` count along it.
  std::size_t core_rows = 0;
  Pattern pattern;
  Elimination plan;
  double assembly_flops = 0;
};

/// The cheapest of a few choices of leaves; nothing if no pattern fits in `max_bytes`.
[[nodiscard]] std::optional<AugmentedLayout> choose_layout(const NewtonMatrix& matrix,
                                                           double max_bytes, SolveContext& context);

/// That layout is in minimum-degree order. Where its fill is heavy, this tries nested dissection.
void dissect(AugmentedLayout& layout, SolveContext& context);

}  // namespace krylp
