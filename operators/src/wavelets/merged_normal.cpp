#include "wavelets/merged_normal.hpp"

#include "kernels/kernels.hpp"
#include "support/parallel.hpp"
#include "support/polling.hpp"
#include "support/scratch.hpp"
#include "wavelets/filters.hpp"

namespace krylp {
namespace {

/// The part of row i of Wᵀ blockdiag(lo, hi) that lies in one band.
void half_merged_row(const TwoChannel& channel, std::size_t i, std::size_t band, BandNormal normal,
                     View out) {
  std::array<double, longest_filter> weights;
  std::array<const double*, longest_filter> sources;
  std::size_t terms = 0;
  if (normal.is_diagonal) set_zero(out);
  for (const TwoChannel::Tap& tap : channel.merge_taps(i)) {
    if (tap.input != band) continue;
    const std::size_t k = channel.wrapped(i / 2, tap.shift);
    if (normal.is_diagonal) {
      out[k] += tap.weight * normal.values[k];
    } else {
      weights[terms] = tap.weight;
      sources[terms++] = &normal.values[k * out.size()];
    }
  }
  if (terms > 0)
    kernels::weighted_sum(terms, weights.data(), sources.data(), out.size(), out.data());
}

}  // namespace

void add_merged_normal(const TwoChannel& channel, BandNormal lo, BandNormal hi, bool lower_only,
                       View out) {
  const std::size_t order = channel.length();
  const std::size_t half = order / 2;
  parallel_for(order, 2 * order * order, [&](std::size_t i) {
    const Scratch bands(2 * order);
    const View row = bands.view().last(order);
    half_merged_row(channel, i, 0, lo, bands.view().first(half));
    half_merged_row(channel, i, 1, hi, bands.view().subspan(half, half));
    channel.merge(1, {bands.data(), 1}, {&bands[half], 1}, {row.data(), 1});
    const std::size_t count = lower_only ? i + 1 : order;
    add_scaled(1, row.first(count), out.subspan(i * order, count));
  });
  if (order * order > least_piece_work) poll_current_solve();
}

}  // namespace krylp
