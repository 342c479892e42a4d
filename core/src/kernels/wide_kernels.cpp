#include "kernels/wide_kernels.hpp"

#include <algorithm>
#include <array>

#include "support/scratch.hpp"

namespace krylp {
namespace {

// Two vectors' worth, so that one sum need not wait for the other.
constexpr std::size_t wide_lanes = 8;

struct LaneSums {
  std::array<double, wide_lanes> high{}, low{};
};

/// The products of one row with `wide_lanes` others, whose high and low parts lie turned in
/// `packed`. The low parts of the sums are left unnormalised until the end.
inline LaneSums lane_products(const Wide* row, std::size_t depth, const double* packed) {
  LaneSums sums;
  for (std::size_t k = 0; k < depth; ++k, packed += 2 * wide_lanes) {
    const double high = row[k].high;
    const double low = row[k].low;
#pragma omp simd
    for (std::size_t lane = 0; lane < wide_lanes; ++lane) {
      const double product = high * packed[lane];
      const double error = std::fma(
          low, packed[lane],
          std::fma(high, packed[wide_lanes + lane], std::fma(high, packed[lane], -product)));
      const double sum = sums.high[lane] + product;
      const double taken = sum - sums.high[lane];
      sums.low[lane] += ((sums.high[lane] - (sum - taken)) + (product - taken)) + error;
      sums.high[lane] = sum;
    }
  }
  return sums;
}

}  // namespace

KRYLP_FUSED Wide wide_row_dot(const SparseView& a, std::size_t i, const Wide* x) {
  Wide sum;
  for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k)
    sum += x[a.column[k]] * a.value[k];
  return sum;
}

KRYLP_FUSED void kernels::subtract_products(const BlockUpdate<Wide>& u) {
  const Scratch packed(2 * wide_lanes * u.depth);
  const std::size_t end = std::min(u.end, u.bottom);
  for (std::size_t first = u.first; first < end; first += wide_lanes) {
    const std::size_t count = std::min(wide_lanes, end - first);
    for (std::size_t lane = 0; lane < wide_lanes; ++lane) {
      for (std::size_t k = 0; k < u.depth; ++k) {
        const Wide value = lane < count ? u.source[(first + lane) * u.stride + k] : Wide();
        packed[2 * wide_lanes * k + lane] = u.sign * value.high;
        packed[2 * wide_lanes * k + wide_lanes + lane] = u.sign * value.low;
      }
    }
    for (std::size_t i = std::max(u.top, first); i < u.bottom; ++i) {
      const LaneSums sums = lane_products(u.source + i * u.stride, u.depth, packed.data());
      Wide* const out = u.target + u.local_row[u.unknown[i]] * u.width;
      for (std::size_t lane = 0; lane < std::min(count, i + 1 - first); ++lane)
        out[u.unknown[first + lane] - u.first_unknown] -=
            Wide::exact_sum(sums.high[lane], sums.low[lane]);
    }
  }
}

}  // namespace krylp
