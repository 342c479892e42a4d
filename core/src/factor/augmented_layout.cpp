#include <numeric>

#include "factor/augmented_factor.hpp"
#include "solve/background.hpp"

namespace krylp {
namespace {

// Nested dissection takes about as long as this many flops for each entry of the matrix, and
// typically saves a part of some thirty factorisations.
constexpr double dissection_flops_per_entry = 3000;
// Analyses that may take a tenth of a second or more run where they can be abandoned.
constexpr std::size_t long_analysis_entries = 200000;
// The memory of a pattern's entry, while it is analysed.
constexpr double bytes_per_entry = 40;

// A column is dense if it is this many times as long as nine in ten are, and at least this long.
constexpr std::size_t dense_ratio = 10;
constexpr std::size_t shortest_dense_column = 40;
// Assembling a term of the normal matrix, or solving with a value of the factor some ten times,
// takes about as long as this many flops of a factorisation.
constexpr double term_flops = 30;
constexpr double solve_weight = 25;
// The normal matrix is the more stable, so another layout must be this many times cheaper, and
// save this many flops.
constexpr double border_handicap = 2;
constexpr double least_border_saving = 1e7;
// On the other side, a row that only the border holds makes the factor inexact, which then takes
// many refinements.
constexpr double unheld_row_handicap = 8;
// The other side is tried, too, where the normal matrix has this many terms for each entry.
constexpr double heavy_assembly = 20;

std::size_t length(const SparseMatrix& by_column, std::size_t j) {
  return by_column.row_start[j + 1] - by_column.row_start[j];
}

/// The products that assembly takes, if columns longer than `longest` stay.
double count_terms(const SparseMatrix& by_column, std::size_t longest) {
  double terms = 0;
  for (std::size_t j = 0; j < by_column.rows(); ++j) {
    const auto size = static_cast<double>(length(by_column, j));
    terms += length(by_column, j) > longest ? size : size * (size + 1) / 2;
  }
  return terms;
}

bool build_pattern(AugmentedLayout& layout, double max_bytes, SolveContext& context) {
  const SparseMatrix& by_column = *layout.by_column;
  const std::size_t m = by_column.columns;
  Pattern& pattern = layout.pattern;
  const auto end_column = [&] {
    pattern.row.push_back(static_cast<std::int64_t>(pattern.order()));
    pattern.column_start.push_back(std::ssize(pattern.row));
  };
  std::vector<std::size_t> last_seen(m, m);
  for (std::size_t i = 0; i < m; ++i) {
    last_seen[i] = i;
    layout.for_each_term(i, [&](std::size_t, double, std::size_t first, std::size_t end) {
      for (std::size_t l = first; l < end; ++l) {
        if (std::exchange(last_seen[by_column.column[l]], i) != i)
          pattern.row.push_back(by_column.column[l]);
      }
    });
    end_column();
    if (static_cast<double>(pattern.row.size()) * bytes_per_entry > max_bytes) return false;
    if (i % 256 == 0) context.poll();
  }
  for (const std::size_t j : layout.border) {
    pattern.row.insert(pattern.row.end(), &by_column.column[by_column.row_start[j]],
                       by_column.column.data() + by_column.row_start[j + 1]);
    end_column();
  }
  return true;
}

Elimination analysed(const Pattern& pattern, std::size_t rows, Ordering ordering,
                     SolveContext& context) {
  if (pattern.row.size() < long_analysis_entries) return plan_elimination(pattern, rows, ordering);
  const auto plan = std::make_shared<Elimination>();
  run_abandonable(context, [plan, pattern, rows, ordering] {
    *plan = plan_elimination(pattern, rows, ordering);
  });
  return std::move(*plan);
}

bool holds_every_row(const AugmentedLayout& layout) {
  const SparseView& a = layout.by_row;
  for (std::size_t i = 0; i + 1 < a.row_start.size(); ++i) {
    const auto own = a.column.subspan(a.row_start[i], a.row_start[i + 1] - a.row_start[i]);
    if (std::ranges::all_of(own, [&](std::int32_t j) { return layout.in_border[j] != 0; }))
      return false;
  }
  return true;
}

/// The greatest lengths of an eliminated column that are worth a try, the likeliest first.
std::vector<std::size_t> candidate_lengths(const SparseMatrix& by_column) {
  std::vector<std::size_t> lengths(by_column.rows());
  for (std::size_t j = 0; j < lengths.size(); ++j) lengths[j] = length(by_column, j);
  std::ranges::sort(lengths);
  const std::size_t longest = lengths.back();
  const std::size_t dense =
      std::max(shortest_dense_column, dense_ratio * lengths[lengths.size() * 9 / 10]);
  const auto shared =
      static_cast<std::size_t>(lengths.end() - std::ranges::upper_bound(lengths, 1));
  const bool is_costly = std::pow(static_cast<double>(by_column.columns), 3) / 3 +
                             term_flops * count_terms(by_column, longest) >
                         least_border_saving;
  std::vector<std::size_t> candidates;
  // With fewer columns than rows, slacks aside, the other side is the smaller.
  if (longest > 1 && is_costly &&
      (shared < by_column.columns ||
       count_terms(by_column, dense) > heavy_assembly * count_terms(by_column, 1)))
    candidates.push_back(1);
  if (longest > dense) candidates.push_back(dense);
  candidates.push_back(longest);
  return candidates;
}

}  // namespace

std::optional<AugmentedLayout> choose_layout(const LinearOperator& a, double max_bytes,
                                             SolveContext& context) {
  const auto by_column =
      std::make_shared<const SparseMatrix>(transposed(a.entries().value(), a.columns()));
  std::optional<AugmentedLayout> best;
  double best_price = infinity;
  for (const std::size_t longest : candidate_lengths(*by_column)) {
    AugmentedLayout layout{
        a.entries().value(), by_column, {}, std::vector<char>(a.columns()), {}, {}};
    double clique = 0;
    for (std::size_t j = 0; j < a.columns(); ++j) {
      layout.in_border[j] = static_cast<char>(length(*by_column, j) > longest);
      if (layout.in_border[j] != 0)
        layout.border.push_back(j);
      else
        clique = std::max(clique, static_cast<double>(length(*by_column, j)));
    }
    // A column of length c forces a clique, at c³/3 flops, which may settle it with no analysis.
    const double assembly = term_flops * count_terms(*by_column, longest);
    const double handicap =
        longest > 1 || holds_every_row(layout) ? border_handicap : unheld_row_handicap;
    const auto handicapped = [&](double flops) {
      return layout.border.empty() ? flops : handicap * flops + least_border_saving;
    };
    if (handicapped(assembly + clique * clique * (clique / 3 + 2 * solve_weight)) > best_price ||
        !build_pattern(layout, max_bytes, context))
      continue;
    layout.plan = analysed(layout.pattern, a.rows(), Ordering::minimum_degree, context);
    const double price = handicapped(assembly + layout.plan.cost.flops +
                                     solve_weight * layout.plan.cost.solve_flops);
    // A border of few columns, which cause little fill, cannot be bettered by enough to pay for a
    // look.
    const bool is_settled =
        longest == 1 && 2 * layout.border.size() < a.rows() && !is_worth_dissecting(layout);
    if (price < best_price) {
      best_price = price;
      best = std::move(layout);
    }
    if (is_settled) break;
  }
  return best;
}

bool is_worth_dissecting(const AugmentedLayout& layout) {
  return layout.plan.cost.flops >
         dissection_flops_per_entry * static_cast<double>(layout.pattern.row.size());
}

void dissect(AugmentedLayout& layout, SolveContext& context) {
  if (!is_worth_dissecting(layout)) return;
  Elimination dissected =
      analysed(layout.pattern, layout.by_column->columns, Ordering::nested_dissection, context);
  if (dissected.cost.flops < layout.plan.cost.flops) layout.plan = std::move(dissected);
}

}  // namespace krylp
