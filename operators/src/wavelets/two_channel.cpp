#include "wavelets/two_channel.hpp"

#include "kernels/kernels.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "wavelets/filters.hpp"

namespace krylp {
namespace {

// Rows at least this wide fill the kernel's registers where they lie.
constexpr std::size_t wide = 32;
constexpr std::size_t stretch_values = 512;

template <class SourceOf>
void apply_taps(const TwoChannel::Taps& taps, SourceOf source_of, std::size_t length, double* out) {
  std::array<double, longest_filter> weights;
  std::array<const double*, longest_filter> sources;
  for (std::size_t t = 0; t < taps.size(); ++t) {
    weights[t] = taps[t].weight;
    sources[t] = source_of(taps[t]);
  }
  kernels::weighted_sum(taps.size(), weights.data(), sources.data(), length, out);
}

KRYLP_VECTORISED void deinterleave(std::size_t count, const double* pairs, double* even,
                                   double* odd) {
#pragma omp simd
  for (std::size_t k = 0; k < count; ++k) {
    even[k] = pairs[2 * k];
    odd[k] = pairs[2 * k + 1];
  }
}

KRYLP_VECTORISED void interleave(std::size_t count, const double* even, const double* odd,
                                 double* pairs) {
#pragma omp simd
  for (std::size_t k = 0; k < count; ++k) {
    pairs[2 * k] = even[k];
    pairs[2 * k + 1] = odd[k];
  }
}

template <class Value>
bool is_one_vector(std::size_t width, const std::array<Strided<Value>, 2>& sides) {
  return width == 1 && sides[0].stride == 2 && sides[1].stride == 2 &&
         sides[1].data == sides[0].data + 1;
}

void copy_rows(std::size_t count, std::size_t width, InputRows from, OutputRows to) {
  if (from.stride == width && to.stride == width)
    return static_cast<void>(std::copy_n(from.data, count * width, to.data));
  for (std::size_t column = 0; column < width; ++column) {
    for (std::size_t k = 0; k < count; ++k) to[k][column] = from[k][column];
  }
}

}  // namespace

TwoChannel::TwoChannel(ConstView filter, std::size_t length)
    : half_(length / 2), reach_(std::min(half_, filter.size() / 2) - 1) {
  // A filter longer than the block wraps round it, and taps that land together are added.
  const auto half = static_cast<std::ptrdiff_t>(half_);
  const auto add = [&](Taps& taps, Tap tap) {
    const auto same = std::find_if(taps.begin(), taps.end(), [&](const Tap& other) {
      return other.input == tap.input && other.shift == tap.shift;
    });
    if (same == taps.end())
      taps.push_back(tap);
    else
      same->weight += tap.weight;
  };
  const auto connect = [&](std::size_t band, std::size_t parity, std::ptrdiff_t shift,
                           double weight) {
    add(split_[band], {parity, shift % half, weight});
    add(merge_[parity], {band, -(shift % half), weight});
  };
  for (std::size_t j = 0; j < filter.size(); ++j) {
    const auto t = static_cast<std::ptrdiff_t>(j / 2);
    connect(0, j % 2, t, filter[j]);
    connect(1, 1 - j % 2, -t, j % 2 == 0 ? filter[j] : -filter[j]);
  }
}

void TwoChannel::split(std::size_t width, InputRows x, OutputRows lo, OutputRows hi) const {
  filter(split_, width, {x.even(), x.odd()}, {lo, hi});
}

void TwoChannel::merge(std::size_t width, InputRows lo, InputRows hi, OutputRows x) const {
  filter(merge_, width, {lo, hi}, {x.even(), x.odd()});
}

void TwoChannel::filter(const std::array<Taps, 2>& taps, std::size_t width,
                        std::array<InputRows, 2> in, std::array<OutputRows, 2> out) const {
  if (width < wide) return filter_narrow(taps, width, in, out);
  parallel_for(half_, half_ * width, [&](std::size_t k) {
    for (std::size_t side = 0; side < 2; ++side) {
      apply_taps(
          taps[side], [&](const Tap& tap) { return in[tap.input][wrapped(k, tap.shift)]; }, width,
          out[side][k]);
    }
  });
}

// Narrow rows are packed together, with the wrap-around copied out, and filtered as one run. That
// is done for a stretch at a time, which stays in the cache.
void TwoChannel::filter_narrow(const std::array<Taps, 2>& taps, std::size_t width,
                               std::array<InputRows, 2> in, std::array<OutputRows, 2> out) const {
  const std::size_t stretch = std::max<std::size_t>(stretch_values / width, 1);
  parallel_for((half_ + stretch - 1) / stretch, length() * width, [&](std::size_t k) {
    filter_stretch(taps, width, in, out, k * stretch, std::min(stretch, half_ - k * stretch));
  });
}

void TwoChannel::filter_stretch(const std::array<Taps, 2>& taps, std::size_t width,
                                std::array<InputRows, 2> in, std::array<OutputRows, 2> out,
                                std::size_t first, std::size_t count) const {
  const std::size_t run = count * width;
  const std::size_t margin = reach_ * width;
  const Scratch storage(4 * run + 4 * margin);
  const std::array packed{storage.data(), storage.data() + run + 2 * margin};
  for (std::size_t done = 0; done < count + 2 * reach_;) {
    const std::size_t from = (first + half_ - reach_ + done) % half_;
    const std::size_t rows = std::min(half_ - from, count + 2 * reach_ - done);
    if (is_one_vector(width, in)) {
      deinterleave(rows, in[0][from], packed[0] + done, packed[1] + done);
    } else {
      for (std::size_t side = 0; side < 2; ++side)
        copy_rows(rows, width, {in[side][from], in[side].stride},
                  {packed[side] + done * width, width});
    }
    done += rows;
  }
  const std::array results{storage.end() - 2 * run, storage.end() - run};
  for (std::size_t side = 0; side < 2; ++side) {
    const bool in_place = out[side].stride == width;
    apply_taps(
        taps[side],
        [&](const Tap& tap) {
          return packed[tap.input] + margin + tap.shift * static_cast<std::ptrdiff_t>(width);
        },
        run, in_place ? out[side][first] : results[side]);
    if (!in_place && !is_one_vector(width, out))
      copy_rows(count, width, {results[side], width}, {out[side][first], out[side].stride});
  }
  if (is_one_vector(width, out)) interleave(count, results[0], results[1], out[0][first]);
}

}  // namespace krylp
