#include "atomizer/tiles.hpp"

#include <bit>
#include <cmath>
#include <krylp/complex.hpp>

namespace krylp {
namespace {

/// Cell `time` of cells `duration` samples long, in band `band` of as many bands.
Tile cell(std::size_t duration, std::size_t time, std::size_t band) {
  const auto length = static_cast<double>(duration);
  return {static_cast<double>(time) * length, length, static_cast<double>(band) / (2 * length),
          1 / (2 * length)};
}

/// The tile of the wavelet packet that nominally starts at sample `start`. Each split moves an atom
/// by its filter's centre of energy: later for the low-pass filter, and earlier for its mirror.
Tile packet_cell(const DictionaryPart& part, std::size_t padded, std::size_t duration,
                 std::size_t start, std::size_t band) {
  Tile tile = cell(duration, 0, band);
  if (duration == padded) return tile;
  const double delay = part.filter_delay;
  // The Gray code of the band has a bit for each high-pass split, with the first split on top.
  const std::size_t high = band ^ (band >> 1U);
  auto first = static_cast<double>(start);
  for (std::size_t stride = 1; stride < duration; stride *= 2)
    first += static_cast<double>(stride) * ((high & (duration / 2 / stride)) != 0 ? -delay : delay);
  first = std::round(first);
  tile.period = static_cast<double>(padded);
  tile.start = first - tile.period * std::floor(first / tile.period);
  return tile;
}

Tile wavelet_cell(const DictionaryPart& part, std::size_t padded, std::size_t index,
                  std::size_t shift) {
  const std::size_t count = std::max(padded >> part.number, std::bit_floor(index));
  const std::size_t duration = padded / count;
  return packet_cell(part, padded, duration, index % count * duration + shift,
                     index < count ? 0 : 1);
}

}  // namespace

std::optional<Tile> atom_tile(const DictionaryPart& part, std::size_t index) {
  const std::string& name = part.name;
  const std::size_t atoms = part.atoms->columns();
  if (name == "dirac") return cell(1, index, 0);
  if (name == "dct" || name == "dst" || name == "fourier") {
    Tile tile = cell(part.atoms->rows(), 0, 0);
    tile.frequency = static_cast<double>(index) / static_cast<double>(2 * atoms);
    return tile;
  }
  if (name == "gabor") {
    // A tile is the middle half of the window, where the atom's energy is. Negative frequencies
    // fold over.
    const std::size_t bins = has_complex_rows(*part.atoms) ? part.number : part.number / 2 + 1;
    const std::size_t frame = index / bins;
    const auto window = static_cast<double>(part.number);
    const auto bin = static_cast<double>(std::min(index % bins, part.number - index % bins));
    return Tile{(static_cast<double>(frame) - 2) * window / 4, window / 2,
                std::max(0.0, bin - 0.5) / window, 1 / window};
  }
  if (name == "mdct")
    return cell(part.number / 2, index / (part.number / 2), index % (part.number / 2));
  if (name == "wavelet") return wavelet_cell(part, atoms, index, 0);
  if (name != "wp" && name != "cp" && name != "swt") return std::nullopt;

  const std::size_t padded = atoms / (part.number + 1);
  const std::size_t level = index / padded;
  const std::size_t place = index % padded;
  const std::size_t block = padded >> level;
  if (name == "cp") return cell(block, place / block, place % block);
  if (name == "wp")
    return packet_cell(part, padded, padded / block, (place % block) << level, place / block);
  return wavelet_cell(part, padded, level == 0 ? 0 : padded >> (part.number + 1 - level), place);
}

}  // namespace krylp
