#include "factor/ordered_system.hpp"

#include "support/blas.hpp"
#include "support/parallel.hpp"
#include "support/polling.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Dense leaves are copied for the BLAS in panels of about this many values, which stay in the
// cache.
constexpr std::size_t panel_values = std::size_t{1} << 14U;
// A panel of fewer leaves would not keep the BLAS at full speed.
constexpr std::size_t least_panel_leaves = 256;
// Up to this order, threads share out the leaves in so many parts, each with a sum of its own. A
// larger block is itself shared out.
constexpr std::size_t largest_copied_block = 1000;
constexpr std::size_t most_block_parts = 4;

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
  std::size_t core_entries = 0;
  for (const std::size_t u : core) core_entries += graph.degree(u);
  const bool has_edges_in_core = core_entries > leaf_entries;
  step_to_leaf.reserve(leaf_entries);
  place_in_leaf.reserve(leaf_entries);
  std::vector<std::uint32_t> passed(leaves.size());
  for (std::uint32_t step = 0; step < core.size(); ++step) {
    const auto add_leaves = [&](std::size_t first, std::size_t end) {
      if (first == end) return;
      graph.for_each_neighbour(core[step], [&](std::size_t u, double value) {
        const std::size_t leaf = number[u] - core.size();
        if (leaf < first || leaf >= end) return;
        step_to_leaf.push(leaf, value);
        place_in_leaf.push_back(passed[leaf]++);
      });
    };
    add_leaves(0, dense_leaves);
    if (step_to_leaf.value.size() > step_to_leaf.row_start.back()) block_steps.push_back(step);
    add_leaves(dense_leaves, leaves.size());
    if (has_edges_in_core) {
      graph.for_each_neighbour(core[step], [&](std::size_t u, double value) {
        if (number[u] > step && number[u] < core.size()) later.push(number[u], value);
      });
    }
    step_to_leaf.end_row();
    later.end_row();
  }
  leaf_to_step = transposed(step_to_leaf.view(), leaves.size());
  poll_current_solve();
  count_terms();
  if (graph.has_changing_entries()) find_changing_entries(graph);
  place_in_block.assign(core.size(), static_cast<std::uint32_t>(block_steps.size()));
  for (std::uint32_t k = 0; k < block_steps.size(); ++k) place_in_block[block_steps[k]] = k;
}

void OrderedSystem::find_changing_entries(const AugmentedGraph& graph) {
  const auto watch = [&](std::size_t one, std::size_t other, double& copy) {
    if (const double* const entry = graph.changing_entry(one, other))
      changing_.push_back({entry, &copy});
  };
  for (FoldedColumn& column : folded) {
    if (graph.degree(rows + column.column) > 0)
      watch(column.row, rows + column.column, column.value);
  }
  for (const auto& [matrix, of_rows, of_columns] :
       {std::tuple(&later, &core, &core), std::tuple(&step_to_leaf, &core, &leaves),
        std::tuple(&leaf_to_step, &leaves, &core)}) {
    for (std::size_t i = 0; i < matrix->rows(); ++i) {
      for (std::size_t k = matrix->row_start[i]; k < matrix->row_start[i + 1]; ++k)
        watch((*of_rows)[i], (*of_columns)[matrix->column[k]], matrix->value[k]);
    }
  }
}

void OrderedSystem::refresh() {
  for (const auto [from, to] : changing_) *to = *from;
}

void OrderedSystem::dissolve_dense_block() {
  dense_leaves = 0;
  count_terms();
}

void OrderedSystem::count_terms() {
  terms.assign(core.size(), 0);
  for (std::size_t leaf = dense_leaves; leaf < leaves.size(); ++leaf) {
    const std::size_t end = leaf_to_step.row_start[leaf + 1];
    for (std::size_t l = leaf_to_step.row_start[leaf]; l < end; ++l)
      terms[leaf_to_step.column[l]] += end - l;
  }
  run_length = run_lengths(leaf_to_step, dense_leaves);
}

void form_dense_block(const OrderedSystem& system, ConstView weights, Vector& block) {
  const SparseMatrix& leaves = system.leaf_to_step;
  const std::size_t order = system.block_steps.size();
  const std::size_t height = std::max(least_panel_leaves, panel_values / order);
  const std::size_t parts =
      order > largest_copied_block
          ? 1
          : std::clamp<std::size_t>(system.dense_leaves / height, 1, most_block_parts);
  block.assign(parts * order * order, 0.0);
  const auto sum_of = [&](std::size_t part) {
    return View(block).subspan(part * order * order, order * order);
  };
  run_tasks(parts, [&](std::size_t part) {
    const std::size_t end = system.dense_leaves * (part + 1) / parts;
    for (std::size_t first = system.dense_leaves * part / parts; first < end; first += height) {
      const std::size_t count = std::min(height, end - first);
      const Scratch panel(count * order);
      set_zero(panel);
      for (std::size_t k = 0; k < count; ++k) {
        const double root = std::sqrt(std::abs(weights[first + k]));
        for (std::size_t l = leaves.row_start[first + k]; l < leaves.row_start[first + k + 1]; ++l)
          panel[k * order + system.place_in_block[leaves.column[l]]] = root * leaves.value[l];
      }
      poll_current_solve();
      if (parts == 1) {
        add_inner_products({panel.data(), count, order}, true, sum_of(part));
        continue;
      }
      const SerialBlas serial;
      cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, blas_size(order), blas_size(count), 1,
                  panel.data(), blas_size(order), 1, sum_of(part).data(), blas_size(order));
    }
  });
  for (std::size_t part = 1; part < parts; ++part) add_scaled(1, sum_of(part), sum_of(0));
}

}  // namespace krylp
