#include "dictionaries/tiles.hpp"

#include <bit>

namespace krylp {
namespace {

/// Cell `time` of cells `duration` samples long, in band `band` of as many bands.
Tile cell(std::size_t duration, std::size_t time, std::size_t band) {
  const auto length = static_cast<double>(duration);
  return {static_cast<double>(time) * length, length, static_cast<double>(band) / (2 * length),
          1 / (2 * length)};
}

Tile wavelet_cell(std::size_t padded, std::size_t levels, std::size_t index) {
  const std::size_t count = std::max(padded >> levels, std::bit_floor(index));
  return cell(padded / count, index % count, index < count ? 0 : 1);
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
  if (name == "mdct")
    return cell(part.number / 2, index / (part.number / 2), index % (part.number / 2));
  if (name == "wavelet") return wavelet_cell(atoms, part.number, index);
  if (name != "wp" && name != "cp" && name != "swt") return std::nullopt;

  const std::size_t padded = atoms / (part.number + 1);
  const std::size_t level = index / padded;
  const std::size_t place = index % padded;
  const std::size_t block = padded >> level;
  if (name == "cp") return cell(block, place / block, place % block);
  if (name == "wp") return cell(padded / block, place % block, place / block);
  Tile tile =
      wavelet_cell(padded, part.number, level == 0 ? 0 : padded >> (part.number + 1 - level));
  tile.start = static_cast<double>(place);
  return tile;
}

}  // namespace krylp
