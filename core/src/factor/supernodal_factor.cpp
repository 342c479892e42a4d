// Left-looking: each supernode gathers the updates of its descendants, and is then factored.
#include "factor/supernodal_factor.hpp"

#include <numeric>

#include "factor/supernodal_solve.hpp"
#include "kernels/wide_kernels.hpp"
#include "support/blas.hpp"
#include "support/parallel.hpp"
#include "support/polling.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Below this many multiplications a plain loop beats a kernel, in an update and in a block's
// factor.
constexpr std::size_t least_kernel_update = 40;
constexpr std::size_t least_kernel_factor = 1000;
constexpr std::size_t least_kernel_width = 4;
// The BLAS makes up for packing its arguments only in an update this deep and this wide.
constexpr std::size_t least_blas_depth = 48;
constexpr std::size_t least_blas_columns = 16;
// An update is computed this many rows at a time, so that it is scattered from the cache.
constexpr std::size_t update_rows = 256;
// Each value that an update scatters costs about as much as this many flops.
constexpr double scatter_flops = 12;
// Subtrees of up to this fraction of the work go to one thread each. Smaller ones than this many
// flops are not worth a task.
constexpr double subtree_fraction = 1.0 / 24;
constexpr double least_task_flops = 2e5;
// A supernode above the subtrees is divided among the threads, in pieces of at least this many
// flops and rows.
constexpr double least_piece_flops = 4e5;
constexpr std::size_t least_piece_rows = 48;
constexpr std::size_t most_node_pieces = 8;
constexpr double flops_between_polls = 1e6;
// In twice the precision, a supernode is factored this many columns at a time.
constexpr std::size_t wide_panel = 8;
// The diagonal is raised by this many rounding errors, times the square root of a typical sum's
// length.
constexpr double boost_roundings = 0.5;
// A pivot that is still below this many rounding errors of its diagonal entry counts as lost.
constexpr double lost_pivot_roundings = 4;

template <class Number>
Number inner(const Number* a, const Number* b, std::size_t count) {
  Number sum = 0;
  for (std::size_t k = 0; k < count; ++k) sum += a[k] * b[k];
  return sum;
}

/// out[places[k] − origin] −= values[k], for ascending places. They are often adjacent.
void subtract_at(std::span<const std::uint32_t> places, std::size_t origin,
                 const double* __restrict values, double* __restrict out) {
  if (places.back() - places.front() + 1 == places.size()) {
    out += places.front() - origin;
    for (std::size_t k = 0; k < places.size(); ++k) out[k] -= values[k];
    return;
  }
  for (std::size_t k = 0; k < places.size(); ++k) out[places[k] - origin] -= values[k];
}

void subtract_by_blas(const kernels::BlockUpdate<double>& u) {
  const SerialBlas serial;
  const Scratch products(std::min(update_rows, u.bottom - u.top) * (u.end - u.first));
  const int depth = blas_size(u.depth);
  for (std::size_t top = u.top; top < u.bottom; top += update_rows) {
    const std::size_t bottom = std::min(top + update_rows, u.bottom);
    const std::size_t columns = std::min(u.end, bottom) - u.first;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, blas_size(bottom - top),
                blas_size(columns), depth, u.sign, u.source + top * u.stride, blas_size(u.stride),
                u.source + u.first * u.stride, blas_size(u.stride), 0, products.data(),
                blas_size(columns));
    for (std::size_t i = top; i < bottom; ++i)
      subtract_at({u.unknown + u.first, u.unknown + std::min(u.end, i + 1)}, u.first_unknown,
                  &products[(i - top) * columns], u.target + u.local_row[u.unknown[i]] * u.width);
  }
}

void subtract_update(const kernels::BlockUpdate<double>& u) {
  const std::size_t columns = u.end - u.first;
  if (u.depth >= least_blas_depth && columns >= least_blas_columns) return subtract_by_blas(u);
  if ((u.bottom - u.top) * columns * u.depth > least_kernel_update)
    return kernels::subtract_products(u);
  for (std::size_t i = u.top; i < u.bottom; ++i) {
    double* const out = u.target + u.local_row[u.unknown[i]] * u.width;
    for (std::size_t j = u.first; j < std::min(u.end, i + 1); ++j)
      out[u.unknown[j] - u.first_unknown] -=
          u.sign * inner(u.source + i * u.stride, u.source + j * u.stride, u.depth);
  }
}

void subtract_update(const kernels::BlockUpdate<Wide>& u) { kernels::subtract_products(u); }

/// Columns `first` to `end` of a block, to which the earlier ones have been applied.
template <class Number>
void factor_by_rows(std::size_t height, std::size_t width, std::size_t first, std::size_t end,
                    Number* block, Pivots pivots) {
  for (std::size_t j = first; j < end; ++j) {
    Number* const own = block + j * width;
    own[j] = pivots.root(j, own[j] - inner(own + first, own + first, j - first));
    const Number inverse = Number(1) / own[j];
    for (Number* row = own + width; row < block + height * width; row += width)
      row[j] = (row[j] - inner(row + first, own + first, j - first)) * inverse;
  }
}

void factor_supernode(std::size_t height, std::size_t width, double* block, Pivots pivots) {
  if (height * width * width > least_kernel_factor && width >= least_kernel_width)
    return partial_cholesky(height, width, {block, height * width}, pivots);
  factor_by_rows(height, width, 0, width, block, pivots);
}

KRYLP_FUSED void factor_wide_panel(std::size_t height, std::size_t width, std::size_t first,
                                   std::size_t end, Wide* block, Pivots pivots) {
  factor_by_rows(height, width, first, end, block, pivots);
}

void factor_supernode(std::size_t height, std::size_t width, Wide* block, Pivots pivots) {
  std::vector<std::uint32_t> same(width > wide_panel ? height : 0);
  std::iota(same.begin(), same.end(), 0);
  for (std::size_t first = 0; first < width; first += wide_panel) {
    const std::size_t end = std::min(first + wide_panel, width);
    if (first > 0) {
      poll_current_solve();
      for_pieces(height - first, (height - first) * first, [&](Piece rows) {
        kernels::subtract_products(kernels::BlockUpdate<Wide>{
            block, width, first, 1, same.data(), first, end, first + rows.begin, first + rows.end,
            block, width, 0, same.data()});
      });
    }
    factor_wide_panel(height, width, first, end, block, pivots);
  }
}

template <class Number>
constexpr double unit_roundoff = machine_epsilon;
template <>
constexpr double unit_roundoff<Wide> = 4 * machine_epsilon* machine_epsilon;

}  // namespace

template <class Number>
SupernodalFactor<Number>::SupernodalFactor(const Elimination& plan)
    : plan_(plan),
      boost_(boost_roundings * unit_roundoff<Number> *
             std::sqrt(plan.cost.flops / std::max(plan.cost.solve_flops, 1.0))),
      inverse_diagonal_(plan.order.size()),
      least_pivot_(plan.order.size()) {
  std::vector<std::uint32_t> node_of(plan.order.size());
  for (std::uint32_t s = 0; s < plan_.supernodes.size(); ++s)
    std::fill_n(&node_of[plan_.supernodes[s].first], plan_.supernodes[s].width, s);
  values_.reserve(plan_.values);
  prefer_huge_pages(reinterpret_cast<double*>(values_.data()), plan_.values);
  values_.resize(plan_.values);
  find_updates(node_of);
  schedule(node_of);
}

template <class Number>
void SupernodalFactor<Number>::find_updates(std::span<const std::uint32_t> node_of) {
  const auto for_each_update = [&](auto visit) {
    for (std::uint32_t s = 0; s < plan_.supernodes.size(); ++s) {
      const auto rows = rows_of(plan_.supernodes[s]);
      for (auto first = static_cast<std::uint32_t>(plan_.supernodes[s].width), end = first;
           first < rows.size(); first = end) {
        while (end < rows.size() && node_of[rows[end]] == node_of[rows[first]]) ++end;
        visit(node_of[rows[first]], Update{s, first, end});
      }
    }
  };
  update_start_.assign(plan_.supernodes.size() + 1, 0);
  for_each_update([&](std::size_t target, Update) { ++update_start_[target + 1]; });
  std::partial_sum(update_start_.begin(), update_start_.end(), update_start_.begin());
  updates_.resize(update_start_.back());
  std::vector<std::size_t> next = update_start_;
  for (const Supernode& node : plan_.supernodes)
    work_.push_back(static_cast<double>(node.height * node.width * node.width));
  for_each_update([&](std::size_t target, Update update) {
    updates_[next[target]++] = update;
    const Supernode& source = plan_.supernodes[update.source];
    work_[target] +=
        static_cast<double>((source.height - update.first) * (update.end - update.first)) *
        (2 * static_cast<double>(source.width) + scatter_flops);
  });
}

template <class Number>
void SupernodalFactor<Number>::schedule(std::span<const std::uint32_t> node_of) {
  const double most = std::max(least_task_flops,
                               subtree_fraction * std::accumulate(work_.begin(), work_.end(), 0.0));
  // A supernode that was split by sign has its children in any order, so they all go to its first
  // half. Only then is each subtree a stretch.
  const auto parent_of = [&](std::size_t s) {
    const auto rows = rows_of(plan_.supernodes[s]);
    const std::size_t parent = node_of[rows[plan_.supernodes[s].width]];
    const bool is_second_half =
        rows_of(plan_.supernodes[parent - 1]).end() == rows_of(plan_.supernodes[parent]).end();
    return is_second_half && parent - 1 != s ? parent - 1 : parent;
  };
  Vector subtree_work = work_;
  for (std::size_t s = 0; s < work_.size(); ++s) {
    const Supernode& node = plan_.supernodes[s];
    if (node.height > node.width) subtree_work[parent_of(s)] += subtree_work[s];
  }
  // Adjacent subtrees join one task until that is full. A task may end only at a subtree's root.
  double gathered = 0;
  std::size_t first = 0;
  for (std::size_t s = 0; s < work_.size(); ++s) {
    const Supernode& node = plan_.supernodes[s];
    const bool is_above_subtrees = subtree_work[s] > most;
    const bool is_root = node.height == node.width || subtree_work[parent_of(s)] > most;
    gathered += work_[s];
    if (is_above_subtrees) top_nodes_.push_back(s);
    if (!is_above_subtrees && !(is_root && gathered > most / 2) && s + 1 < work_.size()) continue;
    if (const std::size_t end = is_above_subtrees ? s : s + 1; first < end)
      subtrees_.push_back({first, end});
    first = s + 1;
    gathered = 0;
  }
}

template <class Number>
void SupernodalFactor<Number>::factor(const SupernodeSource<Number>& source, ConstView least_pivot,
                                      LostPivots lost) {
  lost_ = lost;
  assign(least_pivot, least_pivot_);
  const auto with_row_map = [&](auto work) {
    const Scratch storage(least_pivot_.size());
    work(std::span(new (storage.data()) std::uint32_t[storage.size()], storage.size()));
  };
  run_tasks(subtrees_.size(), [&](std::size_t k) {
    with_row_map([&](auto local_row) {
      for (std::size_t s = subtrees_[k].first; s < subtrees_[k].end; ++s)
        eliminate(s, source, local_row);
    });
  });
  with_row_map([&](auto local_row) {
    for (const std::size_t s : top_nodes_) eliminate(s, source, local_row);
  });
}

template <class Number>
bool SupernodalFactor<Number>::has_dropped_pivot() const {
  return std::ranges::any_of(inverse_diagonal_, [](Number inverse) {
    return static_cast<double>(inverse) < 2 / dropped_pivot;
  });
}

template <class Number>
void SupernodalFactor<Number>::eliminate(std::size_t s, const SupernodeSource<Number>& source,
                                         std::span<std::uint32_t> local_row) {
  const Supernode& node = plan_.supernodes[s];
  if (work_[s] > flops_between_polls) poll_current_solve();
  const auto rows = rows_of(node);
  for (std::uint32_t i = 0; i < rows.size(); ++i) local_row[rows[i]] = i;
  Number* const block = &values_[node.first_value];
  std::fill_n(block, node.height * node.width, Number(0));
  source.assemble(node, local_row.data(), block);
  guard_pivots(s);
  const std::size_t pieces =
      std::clamp<std::size_t>(std::min(static_cast<std::size_t>(work_[s] / least_piece_flops),
                                       node.height / least_piece_rows),
                              1, most_node_pieces);
  const auto gather = [&](std::size_t k) {
    const Stretch own{rows[node.height * k / pieces],
                      k + 1 < pieces ? rows[node.height * (k + 1) / pieces] : local_row.size()};
    for (std::size_t u = update_start_[s]; u < update_start_[s + 1]; ++u)
      apply(updates_[u], node, own, local_row);
  };
  pieces == 1 ? gather(0) : run_tasks(pieces, gather);
  factor_supernode(node.height, node.width, block, {&least_pivot_[node.first], lost_});
  for (std::size_t j = 0; j < node.width; ++j)
    inverse_diagonal_[node.first + j] = Number(1) / block[j * node.width + j];
}

// A pivot's rounding error follows the size that it has before updates of its own sign reduce it.
// Raising the diagonal by about that keeps the pivots of dependent rows above the errors beside
// them.
template <class Number>
void SupernodalFactor<Number>::guard_pivots(std::size_t s) {
  const Supernode& node = plan_.supernodes[s];
  const auto guard = [&](std::size_t step, double size) {
    values_[node.first_value + (step - node.first) * (node.width + 1)] += boost_ * size;
    least_pivot_[step] += lost_pivot_roundings * unit_roundoff<Number> * size;
  };
  for (std::size_t j = 0; j < node.width; ++j)
    guard(node.first + j, static_cast<double>(values_[node.first_value + j * (node.width + 1)]));
  if (plan_.is_definite) return;
  for (std::size_t u = update_start_[s]; u < update_start_[s + 1]; ++u) {
    const Supernode& source = plan_.supernodes[updates_[u].source];
    if (source.sign == node.sign) continue;
    for (std::size_t i = updates_[u].first; i < updates_[u].end; ++i) {
      const Number* const row = &values_[source.first_value + i * source.width];
      double squares = 0;
#pragma omp simd reduction(+ : squares)
      for (std::size_t k = 0; k < source.width; ++k) squares += square(static_cast<double>(row[k]));
      guard(rows_of(source)[i], squares);
    }
  }
}

// Subtracts the update from those rows of the target whose global numbers lie in `rows`.
template <class Number>
void SupernodalFactor<Number>::apply(const Update& update, const Supernode& target, Stretch rows,
                                     std::span<const std::uint32_t> local_row) {
  const Supernode& source = plan_.supernodes[update.source];
  const auto own = rows_of(source);
  const auto place_of = [&](std::size_t row) {
    return static_cast<std::size_t>(std::lower_bound(own.begin() + update.first, own.end(), row) -
                                    own.begin());
  };
  const std::size_t top = rows.first <= own[update.first] ? update.first : place_of(rows.first);
  const std::size_t bottom = rows.end > own.back() ? own.size() : place_of(rows.end);
  const kernels::BlockUpdate<Number> block{.source = &values_[source.first_value],
                                           .stride = source.width,
                                           .depth = source.width,
                                           .sign = source.sign * target.sign,
                                           .unknown = own.data(),
                                           .first = update.first,
                                           .end = update.end,
                                           .top = top,
                                           .bottom = bottom,
                                           .target = &values_[target.first_value],
                                           .width = target.width,
                                           .first_unknown = target.first,
                                           .local_row = local_row.data()};
  subtract_update(block);
}

template <class Number>
void SupernodalFactor<Number>::solve(std::span<Number> x) const {
  solve_with_factor(plan_, values_.data(), inverse_diagonal_.data(), x.data());
}

template class SupernodalFactor<double>;
template class SupernodalFactor<Wide>;

}  // namespace krylp
