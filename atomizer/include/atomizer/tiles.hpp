#pragma once

#include "atomizer/spec.hpp"

namespace krylp {

/// Where an atom lives: a span of samples, and of frequencies in cycles per sample (up to ½).
struct Tile {
  double start, duration;
  double frequency, bandwidth;
  double period = 0;  ///< If not 0, the samples from here on wrap around to the first ones.
};

/// The tile of atom `index` of a one-dimensional dictionary, if its atoms have one.
[[nodiscard]] std::optional<Tile> atom_tile(const DictionaryPart& part, std::size_t index);

}  // namespace krylp
