#include "factor/ordered_system.hpp"

namespace krylp {
namespace {

// Summing by runs pays if they have this many terms in the mean.
constexpr double least_mean_run = 4;

std::vector<std::uint32_t> run_lengths(const SparseMatrix& leaves, std::size_t first_leaf) {
  std::vector<std::uint32_t> lengths(leaves.value.size());
  double terms = 0;
  double runs = 0;
  for (std::size_t leaf = first_leaf; leaf < leaves.rows(); ++leaf) {
    const std::size_t first = leaves.row_start[leaf];
    const std::size_t end = leaves.row_start[leaf + 1];
    for (std::size_t l = end; l-- > first;) {
      const bool continues = l + 1 < end && leaves.column[l + 1] == leaves.column[l] + 1;
      lengths[l] = continues ? lengths[l + 1] + 1 : 1;
      terms += static_cast<double>(l - first + 1);
      runs += continues ? 0 : static_cast<double>(l - first + 1);
    }
  }
  return terms > least_mean_run * runs ? lengths : std::vector<std::uint32_t>();
}

}  // namespace

OrderedSystem::OrderedSystem(AugmentedLayout layout)
    : rows(layout.graph->rows()),
      leaves(std::move(layout.leaves)),
      plan(std::move(layout.plan)),
      dense_leaves(layout.dense_leaves) {
  const AugmentedGraph& graph = *layout.graph;
  for (std::size_t u = rows; u < graph.size(); ++u) {
    if (!graph.is_folded(u)) continue;
    folded.push_back({static_cast<std::uint32_t>(u - rows), 0, 0});
    graph.for_each_neighbour(u, [&](std::size_t row, double value) {
      folded.back().row = static_cast<std::uint32_t>(row);
      folded.back().value = value;
    });
  }

  // Steps are numbered first, and leaves after them.
  std::vector<std::uint32_t> number(graph.size());
  for (const std::size_t k : plan.order) {
    number[layout.core[k]] = static_cast<std::uint32_t>(core.size());
    core.push_back(layout.core[k]);
  }
  std::size_t leaf_entries = 0;
  for (std::size_t k = 0; k < leaves.size(); ++k) {
    number[leaves[k]] = static_cast<std::uint32_t>(core.size() + k);
    leaf_entries += graph.degree(leaves[k]);
  }
  step_to_leaf.reserve(leaf_entries);
  place_in_leaf.reserve(leaf_entries);
  std::vector<std::uint32_t> passed(leaves.size());
  for (std::uint32_t step = 0; step < core.size(); ++step) {
    bool is_in_block = false;
    terms.push_back(0);
    graph.for_each_neighbour(core[step], [&](std::size_t u, double value) {
      if (number[u] >= core.size()) {
        const std::size_t leaf = number[u] - core.size();
        step_to_leaf.push(leaf, value);
        if (leaf >= dense_leaves) terms.back() += graph.degree(u) - passed[leaf];
        place_in_leaf.push_back(passed[leaf]++);
        is_in_block = is_in_block || leaf < dense_leaves;
      } else if (number[u] > step) {
        later.push(number[u], value);
      }
    });
    step_to_leaf.end_row();
    later.end_row();
    if (is_in_block) block_steps.push_back(step);
  }
  leaf_to_step = transposed(step_to_leaf.view(), leaves.size());
  run_length = run_lengths(leaf_to_step, dense_leaves);
  place_in_block.assign(core.size(), static_cast<std::uint32_t>(block_steps.size()));
  for (std::uint32_t k = 0; k < block_steps.size(); ++k) place_in_block[block_steps[k]] = k;
}

}  // namespace krylp
