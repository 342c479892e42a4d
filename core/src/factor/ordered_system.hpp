#pragma once

#include "factor/augmented_layout.hpp"

namespace krylp {

/// The entries of a layout's matrix, arranged for assembly and solves. Unknowns of the core are
/// numbered by their step of elimination, and leaves by their place in `leaves`.
struct OrderedSystem {
  explicit OrderedSystem(AugmentedLayout layout);
  /// Makes the dense leaves sparse ones, since BLAS has no more precision than a double's.
  void dissolve_dense_block();
  /// Copies afresh the entries of A that change from step to step.
  void refresh();

  struct FoldedColumn {
    std::uint32_t column, row;
    double value;  ///< 0 for an empty column.
  };

  std::size_t rows;
  std::vector<FoldedColumn> folded;
  std::vector<std::uint32_t> leaves;  ///< Their unknowns.
  std::vector<std::uint32_t> core;    ///< The unknown of each step.
  Elimination plan;

  SparseMatrix later;         ///< For each step, its entries with later steps.
  SparseMatrix step_to_leaf;  ///< For each step, its entries with leaves.
  SparseMatrix leaf_to_step;  ///< The transpose.
  /// For each entry of step_to_leaf, its place within its row of leaf_to_step.
  std::vector<std::uint32_t> place_in_leaf;
  /// For each step, the products that its sparse leaves add to it.
  std::vector<std::size_t> terms;
  /// For each entry of leaf_to_step, how many from it on are of adjacent steps. Empty if such runs
  /// are too short to be of use.
  std::vector<std::uint32_t> run_length;

  std::size_t dense_leaves;
  std::vector<std::uint32_t> block_steps;  ///< The neighbours of the dense leaves, ascending.
  /// For each step, its place among those, or their number if it is none of them.
  std::vector<std::uint32_t> place_in_block;

 private:
  struct Copy {
    const double* from;
    double* to;
  };
  void count_terms();
  void find_changing_entries(const AugmentedGraph& graph);

  std::vector<Copy> changing_;
};

/// The lower triangle of Σ |weight| l lᵀ over the dense leaves l, on the steps of the block.
void form_dense_block(const OrderedSystem& system, ConstView weights, Vector& block);

}  // namespace krylp
