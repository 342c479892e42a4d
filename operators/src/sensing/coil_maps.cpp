// A coil's sensitivity is smooth, so it is about that coil's image of low resolution over the root
// sum of squares of all, as in McKenzie and others' self-calibrating parallel imaging.
#include <krylp/sensing.hpp>
#include <numbers>

#include "algebra/padding.hpp"
#include "krylp/basis_pursuit.hpp"
#include "support/layouts.hpp"
#include "support/vectors.hpp"

namespace krylp {
namespace {

// Higher frequencies than this belong to the object, and with lower ones alone the maps are flat.
constexpr std::size_t highest_frequency = 12;
constexpr std::size_t least_frequency = 2;

/// The highest frequencies, down and along, of a block around the centre.
using Reach = std::array<std::size_t, 2>;

std::size_t distance_from_centre(std::size_t place, std::size_t side) {
  return std::max(place, side / 2) - std::min(place, side / 2);
}

bool is_measured(Shape shape, Reach reach, const std::vector<bool>& known) {
  for (std::size_t i = shape.height / 2 - reach[0]; i <= shape.height / 2 + reach[0]; ++i) {
    for (std::size_t j = shape.width / 2 - reach[1]; j <= shape.width / 2 + reach[1]; ++j) {
      if (!known[i * shape.width + j]) return false;
    }
  }
  return true;
}

/// Grows the block along each side in turn, for as long as all of it is measured.
Reach measured_centre(Shape shape, const std::vector<std::size_t>& positions) {
  std::vector<bool> known(shape.height * shape.width);
  for (const std::size_t position : positions) known[position] = true;
  const Reach room{(shape.height - 1) / 2, (shape.width - 1) / 2};
  Reach reach{};
  for (std::size_t turn = 0; turn < 2 * highest_frequency; ++turn) {
    Reach wider = reach;
    if (++wider[turn % 2] <= room[turn % 2] && is_measured(shape, wider, known)) reach = wider;
  }
  if (!is_measured(shape, reach, known) || reach[0] < std::min(room[0], least_frequency) ||
      reach[1] < std::min(room[1], least_frequency))
    throw InputError(fmt::format(
        "the coils' maps cannot be estimated, since the {0} x {0} samples at the centre of k-space "
        "are not all measured; check that it is centred, or give the maps",
        2 * least_frequency + 1));
  return reach;
}

double hann_window(std::size_t frequency, std::size_t reach) {
  const double angle =
      std::numbers::pi / 2 * static_cast<double>(frequency) / static_cast<double>(reach + 1);
  return frequency <= reach ? square(std::cos(angle)) : 0;
}

}  // namespace

std::vector<Complex> coil_maps(Shape shape, const std::vector<std::size_t>& positions,
                               ComplexConstView samples, std::size_t count) {
  require_range("the number of coils", count, 1, longest_transform);
  const OperatorPtr fourier = for_each_channel(centred_fourier(shape, positions), count);
  require_size("the samples", samples.size(), positions.size() * count);
  require_finite("the samples", as_parts(samples));
  const Reach reach = measured_centre(shape, positions);
  const std::size_t width = 2 * count;
  Vector windowed = copied(as_parts(samples));
  for (std::size_t k = 0; k < positions.size(); ++k)
    scale(hann_window(distance_from_centre(positions[k] / shape.width, shape.height), reach[0]) *
              hann_window(distance_from_centre(positions[k] % shape.width, shape.width), reach[1]),
          View(windowed).subspan(k * width, width));
  Vector images(fourier->columns());
  fourier->apply_transpose(windowed, images);
  for (std::size_t first = 0; first < images.size(); first += width) {
    const View pixel = View(images).subspan(first, width);
    if (const double size = safe_norm(pixel); size > 0) scale(1 / size, pixel);
  }
  return from_parts(images);
}

}  // namespace krylp
