#include "factor/augmented_layout.hpp"

#include <numeric>

#include "support/parallel.hpp"
#include "support/polling.hpp"

namespace krylp {
namespace {

// Nested dissection is tried if one factorisation takes more than this many flops for each entry of
// the matrix. Its own time is then repaid over the thirty or so factorisations of a solve.
constexpr double dissection_flops_per_entry = 3000;
// A graph has no small separators if this fraction of it ends in the last supernode.
constexpr double inseparable_fraction = 0.5;
// The memory of a pattern's entry, while it is analysed.
constexpr double bytes_per_entry = 40;

// An unknown is not made a leaf if it has this many times as many neighbours as nine in ten of its
// kind, since eliminating it would fill the core.
constexpr std::size_t outlier_ratio = 2;
// Unknowns with up to this many neighbours are always cheap enough as leaves.
constexpr std::size_t least_outlier_degree = 40;
// Assembling a term of the Schur complement, or solving with a value of the factor some ten times,
// takes about as long as this many flops of a factorisation.
constexpr double term_flops = 30;
constexpr double solve_weight = 25;
// Leaves are assembled as a dense block from this degree, and this fraction of the greatest.
constexpr std::size_t least_dense_degree = 8;
constexpr double least_dense_fraction = 0.25;
// A core with pivots of both signs is less stable and takes more refinement, so its price is
// multiplied by this.
constexpr double indefinite_handicap = 2;
// Each unknown of the core has overheads of about this many flops in a step.
constexpr double unknown_flops = 1000;
// A dense block counts as full if it is at most this many times as wide as its longest leaf.
constexpr double clique_margin = 1.25;
// It also counts as full if its leaves add this many terms to each entry, on average.
constexpr double full_block_terms = 20;
// Rows are tried as leaves if this fraction of them can be.
constexpr double least_leaf_rows = 0.5;
// With this many equations for each column, the layout without leaves is tried too.
constexpr double surplus_equations = 2;
// Layouts are tried in the order of a lower bound on their price, plus this many flops for each
// entry that their pattern may have.
constexpr double sorting_flops_per_entry = 100;
// A further layout's pattern is built only if it could save this many flops a step for each entry.
constexpr double pattern_flops_per_entry = 50;
// That pattern is then ordered only if it could save this many.
constexpr double analysis_flops_per_entry = 300;
// Prices are rough, so a later layout must cost less than this fraction of the best so far.
constexpr double clear_saving = 0.9;

constexpr auto outside = static_cast<std::uint32_t>(-1);

/// A layout before its analysis.
struct Candidate {
  AugmentedLayout layout;
  std::vector<char> in_dense_block;  ///< For each unknown: whether a dense leaf is its neighbour.
  double entries = 0;                ///< A bound on those of its pattern.
  double largest_clique = 0;

  [[nodiscard]] double handicap() const {
    const bool is_definite = layout.core_rows == 0 || layout.core_rows == layout.core.size();
    return is_definite ? 1 : indefinite_handicap;
  }
  [[nodiscard]] double price(double flops, double values) const {
    return handicap() *
           (layout.assembly_flops + unknown_flops * static_cast<double>(layout.core.size()) +
            flops + 4 * solve_weight * values);
  }
  /// A leaf makes a clique of its neighbours, which may settle the choice with no analysis.
  [[nodiscard]] double least_price() const {
    return price(std::pow(largest_clique, 3) / 3, square(largest_clique) / 2);
  }
};

void count_assembly(Candidate& candidate) {
  AugmentedLayout& layout = candidate.layout;
  const AugmentedGraph& graph = *layout.graph;
  const auto degree = [&](std::size_t leaf) { return static_cast<double>(graph.degree(leaf)); };
  for (const std::size_t leaf : layout.leaves)
    candidate.largest_clique = std::max(candidate.largest_clique, degree(leaf));
  const auto is_long = [&](std::size_t leaf) {
    return graph.degree(leaf) >= least_dense_degree &&
           degree(leaf) >= least_dense_fraction * candidate.largest_clique;
  };
  double short_terms = 0;
  double long_terms = 0;
  double long_leaves = 0;
  candidate.in_dense_block.resize(graph.size());
  for (const std::size_t leaf : layout.leaves) {
    (is_long(leaf) ? long_terms : short_terms) += degree(leaf) * (degree(leaf) + 1) / 2;
    if (!is_long(leaf)) continue;
    ++long_leaves;
    graph.for_each_neighbour(leaf, [&](std::size_t u, double) { candidate.in_dense_block[u] = 1; });
  }
  // The block must be quicker, and all but full already, as it takes no account of zeros.
  const auto order = static_cast<double>(std::ranges::count(candidate.in_dense_block, 1));
  const double block_entries = order * (order + 1) / 2;
  const double block_flops =
      2 * long_leaves * block_entries + term_flops * (block_entries + long_leaves * order);
  if (block_flops < term_flops * long_terms && (order <= clique_margin * candidate.largest_clique ||
                                                long_terms > full_block_terms * block_entries)) {
    layout.dense_leaves = static_cast<std::size_t>(long_leaves);
    std::stable_partition(layout.leaves.begin(), layout.leaves.end(), is_long);
    layout.assembly_flops = block_flops + term_flops * short_terms;
    candidate.entries = short_terms + block_entries;
  } else {
    std::ranges::fill(candidate.in_dense_block, 0);
    layout.assembly_flops = term_flops * (short_terms + long_terms);
    candidate.entries = short_terms + long_terms;
  }
  candidate.entries =
      std::min(candidate.entries, square(static_cast<double>(layout.core.size())) / 2);
}

template <class IsLeaf>
Candidate with_leaves(const std::shared_ptr<const AugmentedGraph>& graph, IsLeaf is_leaf) {
  poll_current_solve();
  Candidate candidate;
  AugmentedLayout& layout = candidate.layout;
  layout.graph = graph;
  for (std::uint32_t u = 0; u < graph->size(); ++u) {
    if (!graph->is_folded(u)) (is_leaf(u) ? layout.leaves : layout.core).push_back(u);
    if (u < graph->rows()) layout.core_rows = layout.core.size();
  }
  count_assembly(candidate);
  if (layout.core_rows < layout.core.size()) {
    double degrees = 0;
    for (const std::size_t u : layout.core) degrees += static_cast<double>(graph->degree(u));
    for (const std::size_t u : layout.leaves) degrees -= static_cast<double>(graph->degree(u));
    candidate.entries += degrees / 2;
  }
  return candidate;
}

/// Adds the layouts in which the unknowns that `may_be_leaf` are leaves: all, and all but those of
/// outlying degree.
template <class MayBeLeaf>
void add_candidates(const std::shared_ptr<const AugmentedGraph>& graph, MayBeLeaf may_be_leaf,
                    std::vector<Candidate>& candidates) {
  std::vector<std::size_t> degrees;
  for (std::size_t u = 0; u < graph->size(); ++u) {
    if (may_be_leaf(u)) degrees.push_back(graph->degree(u));
  }
  candidates.push_back(with_leaves(graph, may_be_leaf));
  if (degrees.empty()) return;
  const auto usual = degrees.begin() + std::ssize(degrees) * 9 / 10;
  std::ranges::nth_element(degrees, usual);
  const std::size_t most = std::max(least_outlier_degree, outlier_ratio * *usual);
  if (*std::max_element(usual, degrees.end()) > most)
    candidates.push_back(with_leaves(
        graph, [&](std::size_t u) { return may_be_leaf(u) && graph->degree(u) <= most; }));
}

bool build_pattern(Candidate& candidate, double max_bytes, SolveContext& context) {
  AugmentedLayout& layout = candidate.layout;
  const AugmentedGraph& graph = *layout.graph;
  std::vector<std::uint32_t> place(graph.size(), outside);
  for (std::uint32_t k = 0; k < layout.core.size(); ++k) place[layout.core[k]] = k;
  // Each sparse leaf lists the neighbours that have been passed so far.
  std::vector<std::size_t> first(graph.size());
  std::size_t listed = 0;
  for (const std::size_t leaf : std::span(layout.leaves).subspan(layout.dense_leaves))
    first[leaf] = std::exchange(listed, listed + graph.degree(leaf)) + 1;
  std::vector<std::size_t> end = first;
  std::vector<std::uint32_t> passed(listed + 1);
  std::vector<std::uint32_t> passed_in_block;

  Pattern& pattern = layout.pattern;
  std::vector<std::uint32_t> last_seen(layout.core.size(), outside);
  for (std::uint32_t k = 0; k < layout.core.size(); ++k) {
    const auto add = [&](std::uint32_t other) {
      if (std::exchange(last_seen[other], k) != k) pattern.row.push_back(other);
    };
    if (candidate.in_dense_block[layout.core[k]] != 0) {
      std::ranges::for_each(passed_in_block, add);
      passed_in_block.push_back(k);
    }
    graph.for_each_neighbour(layout.core[k], [&](std::size_t u, double) {
      if (place[u] < k) add(place[u]);
      if (first[u] == 0) return;
      std::for_each(&passed[first[u]], &passed[end[u]], add);
      passed[end[u]++] = k;
    });
    pattern.row.push_back(k);
    pattern.column_start.push_back(std::ssize(pattern.row));
    if (static_cast<double>(pattern.row.size()) * bytes_per_entry > max_bytes) return false;
    if (k % 256 == 0) context.poll();
  }
  return true;
}

}  // namespace

AugmentedGraph::AugmentedGraph(const NewtonMatrix& matrix)
    : by_row_(matrix.a.entries().value()),
      by_column_(transposed(by_row_, matrix.a.columns())),
      coupling_(matrix.coupling != nullptr ? matrix.coupling->entries() : std::nullopt),
      delta_(matrix.delta),
      fixed_columns_(matrix.fixed_columns),
      is_folded_(size()),
      degree_(size()) {
  for (std::size_t j = 0, u = rows(); u < size(); ++j, ++u) {
    const std::size_t length = by_column_.row_start[j + 1] - by_column_.row_start[j];
    is_folded_[u] = static_cast<char>(length <= 1 && !is_coupled(u));
  }
  for (std::size_t u = 0; u < size(); ++u)
    for_each_neighbour(u, [&](std::size_t, double) { ++degree_[u]; });
}

const double* AugmentedGraph::changing_entry(std::size_t one, std::size_t other) const {
  const auto [i, u] = std::minmax(one, other);
  if (i >= rows() || u < rows() + fixed_columns_) return nullptr;
  const std::span own = Piece{by_row_.row_start[i], by_row_.row_start[i + 1], i}(by_row_.column);
  const auto place = std::ranges::lower_bound(own, static_cast<std::int32_t>(u - rows()));
  return &by_row_.value[by_row_.row_start[i] + (place - own.begin())];
}

std::optional<AugmentedLayout> choose_layout(const NewtonMatrix& matrix, double max_bytes,
                                             SolveContext& context) {
  const auto graph = std::make_shared<const AugmentedGraph>(matrix);
  std::vector<Candidate> candidates;
  add_candidates(
      graph, [&](std::size_t u) { return u >= graph->rows() && !graph->is_coupled(u); },
      candidates);
  const auto is_pivot_row = [&](std::size_t u) {
    return u < graph->rows() && graph->has_diagonal(u);
  };
  double pivot_rows = 0;
  for (std::size_t i = 0; i < graph->rows(); ++i) pivot_rows += is_pivot_row(i) ? 1 : 0;
  if (pivot_rows > least_leaf_rows * static_cast<double>(graph->rows()))
    add_candidates(graph, is_pivot_row, candidates);
  // Equations that far outnumber the columns are best left to the ordering, which takes them first.
  double shared_columns = 0;
  for (std::size_t u = graph->rows(); u < graph->size(); ++u)
    shared_columns += graph->is_folded(u) ? 0 : 1;
  if (static_cast<double>(graph->rows()) - pivot_rows > surplus_equations * shared_columns)
    candidates.push_back(with_leaves(graph, [](std::size_t) { return false; }));
  std::ranges::stable_sort(candidates, {}, [](const Candidate& candidate) {
    return candidate.least_price() + sorting_flops_per_entry * candidate.entries;
  });

  std::optional<AugmentedLayout> best;
  double best_price = infinity;
  for (Candidate& candidate : candidates) {
    if (candidate.least_price() + pattern_flops_per_entry * candidate.entries > best_price ||
        !build_pattern(candidate, max_bytes, context) ||
        candidate.least_price() + analysis_flops_per_entry *
                                      static_cast<double>(candidate.layout.pattern.row.size()) >
            best_price)
      continue;
    AugmentedLayout& layout = candidate.layout;
    layout.plan =
        plan_elimination(layout.pattern, layout.core_rows, Ordering::minimum_degree, context);
    const double price =
        candidate.price(layout.plan.cost.flops, static_cast<double>(layout.plan.values));
    if (price < best_price) {
      best_price = clear_saving * price;
      best = std::move(layout);
    }
    layout = {};
  }
  return best;
}

void dissect(AugmentedLayout& layout, SolveContext& context) {
  if (layout.plan.cost.flops <=
      dissection_flops_per_entry * static_cast<double>(layout.pattern.row.size()))
    return;
  if (static_cast<double>(layout.plan.supernodes.back().width) >
      inseparable_fraction * static_cast<double>(layout.core.size()))
    return;
  Elimination dissected =
      plan_elimination(layout.pattern, layout.core_rows, Ordering::nested_dissection, context);
  if (dissected.cost.flops < layout.plan.cost.flops) layout.plan = std::move(dissected);
}

}  // namespace krylp
