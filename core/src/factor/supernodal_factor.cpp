// Left-looking: each supernode gathers the updates of its descendants, and is then factored.
#include "factor/supernodal_factor.hpp"

#include <numeric>

#include "factor/dense_cholesky.hpp"
#include "kernels/block_kernels.hpp"
#include "solve/wide.hpp"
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
// Subtrees of up to this share of the work go to one thread each. Smaller ones than this many flops
// are not worth a task.
constexpr double subtree_share = 1.0 / 24;
constexpr double least_task_flops = 2e5;
// A supernode of the crown is shared out in pieces of at least this many flops and rows.
constexpr double least_piece_flops = 4e5;
constexpr std::size_t least_piece_rows = 48;
constexpr std::size_t most_crown_pieces = 8;
constexpr double flops_between_polls = 1e6;
// Solves hand blocks of this many values to the BLAS, and to all threads.
constexpr std::size_t least_blas_block = 4096;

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

void subtract_by_blas(const kernels::BlockUpdate& u) {
  const SerialBlas serial;
  const Scratch products(std::min(update_rows, u.bottom - u.top) * (u.end - u.first));
  const int depth = blas_size(u.depth);
  for (std::size_t top = u.top; top < u.bottom; top += update_rows) {
    const std::size_t bottom = std::min(top + update_rows, u.bottom);
    const std::size_t columns = std::min(u.end, bottom) - u.first;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, blas_size(bottom - top),
                blas_size(columns), depth, u.sign, u.source + top * u.depth, depth,
                u.source + u.first * u.depth, depth, 0, products.data(), blas_size(columns));
    for (std::size_t i = top; i < bottom; ++i)
      subtract_at({u.unknown + u.first, u.unknown + std::min(u.end, i + 1)}, u.first_unknown,
                  &products[(i - top) * columns], u.target + u.local_row[u.unknown[i]] * u.width);
  }
}

template <class Number>
void factor_by_rows(std::size_t height, std::size_t width, Number* block,
                    const double* least_pivot) {
  using std::sqrt;
  for (std::size_t j = 0; j < width; ++j) {
    Number* const own = block + j * width;
    const Number pivot = own[j] - inner(own, own, j);
    own[j] = static_cast<double>(pivot) > least_pivot[j] ? sqrt(pivot) : Number(dropped_pivot);
    const Number inverse = Number(1) / own[j];
    for (Number* row = own + width; row < block + height * width; row += width)
      row[j] = (row[j] - inner(row, own, j)) * inverse;
  }
}

}  // namespace

template <class Number>
SupernodalFactor<Number>::SupernodalFactor(Elimination plan, const Pattern& pattern)
    : plan_(std::move(plan)), place_(pattern.row.size()), least_pivot_(pattern.order()) {
  std::vector<std::uint32_t> step_of(pattern.order());
  std::vector<std::uint32_t> node_of(pattern.order());
  for (std::uint32_t k = 0; k < step_of.size(); ++k) step_of[plan_.order[k]] = k;
  for (std::uint32_t s = 0; s < plan_.supernodes.size(); ++s)
    std::fill_n(&node_of[plan_.supernodes[s].first], plan_.supernodes[s].width, s);
  parallel_for(pattern.order(), transform_work * place_.size(), [&](std::size_t j) {
    for (auto k = pattern.column_start[j]; k < pattern.column_start[j + 1]; ++k) {
      const auto [column, row] = std::minmax(step_of[j], step_of[pattern.row[k]]);
      const Supernode& node = plan_.supernodes[node_of[column]];
      const auto rows = rows_of(node);
      const auto local =
          static_cast<std::size_t>(std::ranges::lower_bound(rows, row) - rows.begin());
      place_[k] = node.first_value + local * node.width + (column - node.first);
    }
  });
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
  const double most =
      std::max(least_task_flops, subtree_share * std::accumulate(work_.begin(), work_.end(), 0.0));
  Vector subtree_work = work_;
  for (std::size_t s = 0; s < work_.size(); ++s) {
    const Supernode& node = plan_.supernodes[s];
    if (node.height > node.width)
      subtree_work[node_of[rows_of(node)[node.width]]] += subtree_work[s];
  }
  // Adjacent subtrees join one task until that is full. A task may end only at a subtree's root.
  double gathered = 0;
  std::size_t first = 0;
  for (std::size_t s = 0; s < work_.size(); ++s) {
    const Supernode& node = plan_.supernodes[s];
    const bool in_crown = subtree_work[s] > most;
    const bool is_root =
        node.height == node.width || subtree_work[node_of[rows_of(node)[node.width]]] > most;
    gathered += work_[s];
    if (in_crown) crown_.push_back(s);
    if (!in_crown && !(is_root && gathered > most / 2) && s + 1 < work_.size()) continue;
    if (const std::size_t end = in_crown ? s : s + 1; first < end)
      subtrees_.push_back({first, end});
    first = s + 1;
    gathered = 0;
  }
}

template <class Number>
void SupernodalFactor<Number>::clear() {
  if (values_.empty()) {
    values_.reserve(plan_.values);
    prefer_huge_pages(reinterpret_cast<double*>(values_.data()), plan_.values);
    return values_.resize(plan_.values);
  }
  for_pieces(values_.size(),
             [&](Piece piece) { std::ranges::fill(piece(std::span(values_)), Number(0)); });
}

template <class Number>
void SupernodalFactor<Number>::factor(ConstView least_pivot) {
  for (std::size_t k = 0; k < least_pivot_.size(); ++k)
    least_pivot_[k] = least_pivot[plan_.order[k]];
  const auto with_row_map = [&](auto work) {
    const Scratch storage(least_pivot_.size());
    work(std::span(new (storage.data()) std::uint32_t[storage.size()], storage.size()));
  };
  run_tasks(subtrees_.size(), [&](std::size_t k) {
    with_row_map([&](auto local_row) {
      for (std::size_t s = subtrees_[k].first; s < subtrees_[k].end; ++s) eliminate(s, local_row);
    });
  });
  with_row_map([&](auto local_row) {
    for (const std::size_t s : crown_) eliminate(s, local_row);
  });
}

template <class Number>
void SupernodalFactor<Number>::eliminate(std::size_t s, std::span<std::uint32_t> local_row) {
  const Supernode& node = plan_.supernodes[s];
  if (work_[s] > flops_between_polls) poll_current_solve();
  const auto rows = rows_of(node);
  for (std::uint32_t i = 0; i < rows.size(); ++i) local_row[rows[i]] = i;
  const std::size_t pieces =
      std::clamp<std::size_t>(std::min(static_cast<std::size_t>(work_[s] / least_piece_flops),
                                       node.height / least_piece_rows),
                              1, most_crown_pieces);
  const auto gather = [&](std::size_t k) {
    const Stretch own{rows[node.height * k / pieces],
                      k + 1 < pieces ? rows[node.height * (k + 1) / pieces] : local_row.size()};
    for (std::size_t u = update_start_[s]; u < update_start_[s + 1]; ++u)
      apply(updates_[u], node, own, local_row);
  };
  pieces == 1 ? gather(0) : run_tasks(pieces, gather);

  const std::span block(&values_[node.first_value], node.height * node.width);
  if (node.sign < 0) std::ranges::transform(block, block.begin(), std::negate());
  if constexpr (std::is_same_v<Number, double>) {
    if (block.size() * node.width > least_kernel_factor && node.width >= least_kernel_width)
      return partial_cholesky(node.height, node.width, block, &least_pivot_[node.first]);
  }
  factor_by_rows(node.height, node.width, block.data(), &least_pivot_[node.first]);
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
  const auto source_row = [&](std::size_t i) {
    return &values_[source.first_value + i * source.width];
  };
  const std::size_t columns = update.end - update.first;

  if constexpr (std::is_same_v<Number, double>) {
    if ((bottom - top) * columns * source.width > least_kernel_update) {
      const bool is_large = source.width >= least_blas_depth && columns >= least_blas_columns;
      return (is_large ? subtract_by_blas
                       : kernels::subtract_products)({.source = source_row(0),
                                                      .depth = source.width,
                                                      .sign = source.sign,
                                                      .unknown = own.data(),
                                                      .first = update.first,
                                                      .end = update.end,
                                                      .top = top,
                                                      .bottom = bottom,
                                                      .target = &values_[target.first_value],
                                                      .width = target.width,
                                                      .first_unknown = target.first,
                                                      .local_row = local_row.data()});
    }
  }
  for (std::size_t i = top; i < bottom; ++i) {
    Number* const out = &values_[target.first_value + local_row[own[i]] * target.width];
    for (std::size_t j = update.first; j < std::min<std::size_t>(update.end, i + 1); ++j)
      out[own[j] - target.first] -= inner(source_row(i), source_row(j), source.width) * source.sign;
  }
}

template <class Number>
void SupernodalFactor<Number>::solve(std::span<Number> x) const {
  std::vector<Number> v(x.size());
  for (std::size_t k = 0; k < v.size(); ++k) v[k] = x[plan_.order[k]];
  for (const Supernode& node : plan_.supernodes) forward(node, v);
  for (std::size_t s = plan_.supernodes.size(); s > 0; --s) backward(plan_.supernodes[s - 1], v);
  for (std::size_t k = 0; k < v.size(); ++k) x[plan_.order[k]] = v[k];
}

// One supernode of v ← S L⁻¹ v.
template <class Number>
void SupernodalFactor<Number>::forward(const Supernode& node, std::span<Number> v) const {
  const std::size_t width = node.width;
  const Number* const block = &values_[node.first_value];
  const auto below = rows_of(node).subspan(width);
  Number* const own = &v[node.first];
  if constexpr (std::is_same_v<Number, double>) {
    if (node.height * width > least_blas_block) {
      triangular_solve({block, width * width}, false, {own, width});
      const Scratch products(below.size());
      dense_product({block + width * width, below.size(), width}, {own, width}, products);
      for (std::size_t i = 0; i < below.size(); ++i) v[below[i]] -= products[i];
      return scale(node.sign, {own, width});
    }
  }
  for (std::size_t j = 0; j < width; ++j)
    own[j] = (own[j] - inner(block + j * width, own, j)) / block[j * width + j];
  for (std::size_t i = 0; i < below.size(); ++i)
    v[below[i]] -= inner(block + (width + i) * width, own, width);
  if (node.sign < 0) std::transform(own, own + width, own, std::negate());
}

// One supernode of v ← L⁻ᵀ v.
template <class Number>
void SupernodalFactor<Number>::backward(const Supernode& node, std::span<Number> v) const {
  const std::size_t width = node.width;
  const Number* const block = &values_[node.first_value];
  const auto rows = rows_of(node);
  Number* const own = &v[node.first];
  if constexpr (std::is_same_v<Number, double>) {
    if (node.height * width > least_blas_block) {
      const Scratch known(node.height - width);
      const Scratch products(width);
      for (std::size_t i = 0; i < known.size(); ++i) known[i] = v[rows[width + i]];
      dense_transpose_product({block + width * width, known.size(), width}, known, products);
      add_scaled(-1, products, {own, width});
      return triangular_solve({block, width * width}, true, {own, width});
    }
  }
  for (std::size_t j = width; j-- > 0;) {
    Number sum = own[j];
    for (std::size_t i = j + 1; i < node.height; ++i) sum -= block[i * width + j] * v[rows[i]];
    own[j] = sum / block[j * width + j];
  }
}

template class SupernodalFactor<double>;
template class SupernodalFactor<Wide>;

}  // namespace krylp
