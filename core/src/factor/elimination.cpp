#include "factor/elimination.hpp"

#include <cholmod.h>

#include <array>
#include <numeric>
#include <stdexcept>

#include "factor/dissection.hpp"
#include "solve/background.hpp"

namespace krylp {
namespace {

using Index = SuiteSparse_long;
static_assert(sizeof(Index) == sizeof(std::int64_t));

// Analyses that may take a tenth of a second or more run where they can be abandoned.
constexpr std::size_t long_analysis_entries = 200000;

// CHOLMOD's nrelax and zrelax. Two supernodes always merge into one of up to 2 columns. Up to 16
// columns they merge if at most 40% of the result is zeros, up to 48 if 15% is, and beyond if 5%
// is.
constexpr std::array<std::size_t, 3> merged_columns{2, 16, 48};
constexpr std::array merged_zeros{0.4, 0.15, 0.05};

/// CHOLMOD's supernodal analysis. Its numerical part takes no negative pivots, stops at a lost one
/// and cannot be polled, so that is not used.
class Analysis {
 public:
  Analysis() {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.supernodal = CHOLMOD_SUPERNODAL;
    std::ranges::copy(merged_columns, common_.nrelax);
    std::ranges::copy(merged_zeros, common_.zrelax);
    common_.nmethods = 1;
  }
  Analysis(const Analysis&) = delete;
  Analysis& operator=(const Analysis&) = delete;
  ~Analysis() {
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }

  /// An empty `order` leaves that to approximate minimum degree.
  const cholmod_factor& run(const Pattern& pattern, std::vector<Index> order) {
    cholmod_sparse view{};
    view.nrow = view.ncol = pattern.order();
    view.nzmax = pattern.row.size();
    view.p = const_cast<std::int64_t*>(pattern.column_start.data());
    view.i = const_cast<std::int64_t*>(pattern.row.data());
    view.stype = 1;
    view.itype = CHOLMOD_LONG;
    view.xtype = CHOLMOD_PATTERN;
    view.dtype = CHOLMOD_DOUBLE;
    view.packed = 1;
    common_.method[0].ordering = order.empty() ? CHOLMOD_AMD : CHOLMOD_GIVEN;
    factor_ =
        cholmod_l_analyze_p(&view, order.empty() ? nullptr : order.data(), nullptr, 0, &common_);
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE)
      throw std::bad_alloc();
    if (factor_ == nullptr)
      throw std::runtime_error("CHOLMOD failed with status " + std::to_string(common_.status));
    return *factor_;
  }

  [[nodiscard]] double flops() const { return common_.fl; }

 private:
  cholmod_common common_{};
  cholmod_factor* factor_ = nullptr;
};

std::span<const Index> indices(const void* array, std::size_t count) {
  return {static_cast<const Index*>(array), count};
}

/// The columns of a supernode may come in any order, so its positive ones are put first. Returns
/// the new place of each step.
std::vector<std::uint32_t> sorted_by_sign(const cholmod_factor& factor, std::size_t positives) {
  const auto order = indices(factor.Perm, factor.n);
  const auto first = indices(factor.super, factor.nsuper + 1);
  std::vector<std::uint32_t> place(factor.n);
  std::uint32_t next = 0;
  for (std::size_t s = 0; s < factor.nsuper; ++s) {
    for (const bool positive : {true, false}) {
      for (Index k = first[s]; k < first[s + 1]; ++k) {
        if ((static_cast<std::size_t>(order[k]) < positives) == positive) place[k] = next++;
      }
    }
  }
  return place;
}

FactorCost cost_of(double flops, const Elimination& plan, const Pattern& pattern) {
  const auto values = static_cast<double>(plan.values);
  return {flops, 4 * values,
          (values + 2 * static_cast<double>(pattern.row.size())) * sizeof(double)};
}

/// A full matrix needs no ordering. It has one supernode of each sign.
Elimination full_plan(const Pattern& pattern, std::size_t positives) {
  const std::size_t order = pattern.order();
  Elimination plan;
  plan.order.resize(order);
  std::iota(plan.order.begin(), plan.order.end(), 0);
  plan.rows = plan.order;
  if (positives > 0) plan.supernodes.push_back({0, positives, 0, order, 0, 1});
  const std::size_t rest = order - positives;
  if (rest > 0)
    plan.supernodes.push_back({positives, rest, positives, rest, positives * order, -1});
  plan.values = positives * order + rest * rest;
  plan.is_definite = plan.supernodes.size() < 2;
  plan.cost = cost_of(std::pow(static_cast<double>(order), 3) / 3, plan, pattern);
  return plan;
}

Elimination analyse(const Pattern& pattern, std::size_t positives, Ordering ordering) {
  Analysis analysis;
  const cholmod_factor& factor =
      analysis.run(pattern, ordering == Ordering::nested_dissection ? dissection_order(pattern)
                                                                    : std::vector<Index>());
  const std::vector<std::uint32_t> place = sorted_by_sign(factor, positives);
  Elimination plan;
  plan.is_definite = positives == 0 || positives == factor.n;
  plan.order.resize(factor.n);
  for (std::size_t k = 0; k < factor.n; ++k)
    plan.order[place[k]] = static_cast<std::uint32_t>(indices(factor.Perm, factor.n)[k]);
  const auto first = indices(factor.super, factor.nsuper + 1);
  const auto row_start = indices(factor.pi, factor.nsuper + 1);
  for (const Index row : indices(factor.s, row_start.back())) plan.rows.push_back(place[row]);

  for (std::size_t s = 0; s < factor.nsuper; ++s) {
    if (positives < factor.n)
      std::sort(plan.rows.begin() + row_start[s], plan.rows.begin() + row_start[s + 1]);
    const auto add = [&](Index from, Index to, double sign) {
      if (from == to) return;
      const auto first_row = static_cast<std::size_t>(row_start[s] + from - first[s]);
      const Supernode node{static_cast<std::size_t>(from),
                           static_cast<std::size_t>(to - from),
                           first_row,
                           static_cast<std::size_t>(row_start[s + 1]) - first_row,
                           plan.values,
                           sign};
      plan.values += node.width * node.height;
      plan.supernodes.push_back(node);
    };
    Index change = first[s];
    while (change < first[s + 1] && plan.order[change] < positives) ++change;
    add(first[s], change, 1);
    add(change, first[s + 1], -1);
  }
  plan.cost = cost_of(analysis.flops(), plan, pattern);
  return plan;
}

}  // namespace

Elimination plan_elimination(const Pattern& pattern, std::size_t positives, Ordering ordering,
                             SolveContext& context) {
  if (2 * pattern.row.size() == pattern.order() * (pattern.order() + 1))
    return full_plan(pattern, positives);
  if (pattern.row.size() < long_analysis_entries) return analyse(pattern, positives, ordering);
  const auto plan = std::make_shared<Elimination>();
  run_abandonable(context, [=] { *plan = analyse(pattern, positives, ordering); });
  return std::move(*plan);
}

}  // namespace krylp
