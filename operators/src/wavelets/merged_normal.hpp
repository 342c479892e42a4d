#pragma once

#include "wavelets/two_channel.hpp"

namespace krylp {

/// The normal matrix of one band: full and symmetric, or only a diagonal.
struct BandNormal {
  ConstView values;
  bool is_diagonal;
};

/// Adds Wᵀ blockdiag(lo, hi) W to `out`, where W is the split: the normal matrix of a block from
/// those of its two bands, in O(length² · taps). With `lower_only`, only the entries j ≤ i.
void add_merged_normal(const TwoChannel& channel, BandNormal lo, BandNormal hi, bool lower_only,
                       View out);

}  // namespace krylp
