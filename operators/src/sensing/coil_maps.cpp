// A coil's sensitivity is smooth, so it is about that coil's image of low resolution over the root
// sum of squares of all, as in McKenzie and others' self-calibrating parallel imaging.
#include <krylp/sensing.hpp>
#include <numbers>

#include "algebra/padding.hpp"
#include "krylp/basis_pursuit.hpp"
#include "operators/on_grid.hpp"
#include "support/layouts.hpp"
#include "support/vectors.hpp"

namespace krylp {
namespace {

// Higher frequencies than this belong to the object, and with lower ones alone the maps are flat.
constexpr std::size_t highest_frequency = 12;
constexpr std::size_t least_frequency = 2;

std::size_t distance_from_centre(std::size_t place, std::size_t side) {
  return std::max(place, side / 2) - std::min(place, side / 2);
}

/// Whether the block around the centre that reaches these frequencies is all measured.
bool is_measured(const Sides& sides, const Sides& reach, const std::vector<bool>& known) {
  Sides block = reach;
  for (std::size_t& side : block) side = 2 * side + 1;
  const auto centred = [&](std::size_t axis, std::size_t k) {
    return sides[axis] / 2 - reach[axis] + k;
  };
  for (std::size_t k = 0; k < point_count(block); ++k) {
    if (!known[moved_index(k, block, sides, centred)]) return false;
  }
  return true;
}

/// Grows that block along each side in turn, for as long as all of it is measured.
Sides measured_centre(const Sides& sides, const std::vector<std::size_t>& positions) {
  std::vector<bool> known(point_count(sides));
  for (const std::size_t position : positions) known[position] = true;
  Sides reach(sides.size());
  bool is_wide_enough = is_measured(sides, reach, known);
  for (std::size_t frequency = 1; frequency <= highest_frequency; ++frequency) {
    for (std::size_t axis = 0; axis < sides.size(); ++axis) {
      Sides wider = reach;
      if (++wider[axis] > (sides[axis] - 1) / 2) continue;
      if (is_measured(sides, wider, known))
        reach = wider;
      else if (frequency <= least_frequency)
        is_wide_enough = false;
    }
  }
  if (!is_wide_enough)
    throw InputError(fmt::format(
        "the coils' maps cannot be estimated, since the centre of k-space is not fully measured "
        "over {} samples each way; check that it is centred, or give the maps",
        2 * least_frequency + 1));
  return reach;
}

double hann_window(std::size_t frequency, std::size_t reach) {
  const double angle =
      std::numbers::pi / 2 * static_cast<double>(frequency) / static_cast<double>(reach + 1);
  return frequency <= reach ? square(std::cos(angle)) : 0;
}

}  // namespace

std::vector<Complex> on_grid::coil_maps(const Sides& sides,
                                        const std::vector<std::size_t>& positions,
                                        ComplexConstView samples, std::size_t count) {
  require_range("the number of coils", count, 1, longest_transform);
  const OperatorPtr fourier = for_each_channel(on_grid::centred_fourier(sides, positions), count);
  require_size("the samples", samples.size(), positions.size() * count);
  require_finite("the samples", as_parts(samples));
  const Sides reach = measured_centre(sides, positions);
  const std::size_t width = 2 * count;
  Vector windowed = copied(as_parts(samples));
  for (std::size_t k = 0; k < positions.size(); ++k) {
    for (std::size_t axis = sides.size(), rest = positions[k]; axis-- > 0; rest /= sides[axis])
      scale(hann_window(distance_from_centre(rest % sides[axis], sides[axis]), reach[axis]),
            View(windowed).subspan(k * width, width));
  }
  Vector images(fourier->columns());
  fourier->apply_transpose(windowed, images);
  for (std::size_t first = 0; first < images.size(); first += width) {
    const View pixel = View(images).subspan(first, width);
    if (const double size = safe_norm(pixel); size > 0) scale(1 / size, pixel);
  }
  return from_parts(images);
}

}  // namespace krylp
