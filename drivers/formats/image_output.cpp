// What becomes of a signal in each format of images.
#include <fmt/core.h>

#include <array>
#include <cfloat>

#include "formats/image.hpp"
#include "formats/image_codecs.hpp"
#include "support/vectors.hpp"

namespace krylp::formats {
namespace {

struct ImageFormat {
  std::string_view ending;
  std::string (*encode)(const Signal&);
  int most_bits;
  std::size_t longest_side;
  bool has_colour, has_alpha, has_orientation;

  [[nodiscard]] bool is_tiff() const { return encode == encode_tiff; }
};

constexpr std::size_t longest_jpeg_side = 65500;
// A TIFF file counts its bands in 16 bits and its bytes in 32.
constexpr std::size_t most_tiff_bands = 65534;
constexpr std::size_t most_tiff_bytes = 4'000'000'000;

constexpr std::array<ImageFormat, 7> image_formats{{
    {".png", encode_png, 16, most_values, true, true, true},
    {".pgm", encode_netpbm, 16, most_values, false, false, false},
    {".ppm", encode_netpbm, 16, most_values, true, false, false},
    {".jpg", encode_jpeg, 8, longest_jpeg_side, true, false, true},
    {".jpeg", encode_jpeg, 8, longest_jpeg_side, true, false, true},
    {".tif", encode_tiff, 32, most_values, true, true, true},
    {".tiff", encode_tiff, 32, most_values, true, true, true},
}};

const ImageFormat& image_format(std::string_view ending) {
  return *std::ranges::find(image_formats, ending, &ImageFormat::ending);
}

std::size_t kept_channels(const ImageFormat& format, const Signal& signal) {
  if (format.is_tiff() && !signal.is_complex) return signal.channels;
  return format.has_colour && signal.channels == 3 ? 3 : 1;
}

/// Real, in channels that the format has, and with a bit depth of 0 unless its values are pixels
/// that the format has too.
Signal picture_of(const Signal& signal, const ImageFormat& format, Notes& losses) {
  Signal picture = signal;
  if (signal.sides.empty()) picture.sides = {1, signal.length()};
  picture.channels = kept_channels(format, signal);
  picture.is_complex = false;
  if (signal.width() > picture.channels) {
    picture.samples = magnitudes(signal.samples, signal.width() / picture.channels);
    losses.push_back(signal.channels > picture.channels
                         ? fmt::format("it holds the 2-norm of the {} channels; .npy keeps each",
                                       signal.channels)
                         : "it holds the modulus of the complex values; .npy keeps their phase");
  }
  if (signal.sides.empty() || signal.sample_rate > 0 || signal.channels > picture.channels ||
      (!format.is_tiff() && (signal.storage.is_signed || signal.bits > 16)))
    picture.bits = 0;
  return picture;
}

void drop_what_is_not_held(const ImageFormat& format, Signal& picture, Notes& losses) {
  Storage& storage = picture.storage;
  if (!storage.alpha.empty() &&
      (!format.has_alpha || storage.alpha.size() != picture.length() ||
       (picture.bits == 0 && storage.float_bits == 0) || (picture.bits < 8 && !format.is_tiff()))) {
    storage.alpha.clear();
    losses.emplace_back("the input's transparency is left out");
  }
  if (storage.orientation != 1 && !format.has_orientation)
    losses.emplace_back(
        "it cannot say that viewers should turn it, as the input does; its pixels are in the "
        "stored order");
  if (storage.white_is_zero && !format.is_tiff())
    losses.emplace_back(
        "it has the stored values, so it looks like a negative of the input, in which 0 is white");
}

/// Maps the range `from` onto that from 0 to `white`.
void stretch(std::ranges::minmax_result<double> from, double white, View samples) {
  const auto [least, most] = from;
  for (double& sample : samples)
    sample = most > least ? white * ((sample / 2 - least / 2) / (most / 2 - least / 2)) : 0;
}

void quantise(const ImageFormat& format, Signal& picture, Notes& losses) {
  const auto white_of = [](int bits) { return std::ldexp(1.0, bits) - 1; };
  if (picture.bits == 0) {
    const auto range = std::ranges::minmax(picture.samples);
    picture.bits = 8;
    picture.storage.is_signed = false;
    stretch(range, white_of(picture.bits), picture.samples);
    losses.push_back(fmt::format(
        "its levels 0 to 255 stand for the values {:.6g} to {:.6g}; .tif and .npy keep those",
        range.min, range.max));
  } else if (picture.bits > format.most_bits || (format.most_bits == 8 && picture.bits < 8)) {
    stretch({0, white_of(picture.bits)}, white_of(format.most_bits), picture.samples);
    losses.push_back(
        fmt::format("its {} bits are scaled from the input's {}", format.most_bits, picture.bits));
    picture.bits = format.most_bits;
  }
  const double least = picture.storage.is_signed ? -std::ldexp(1.0, picture.bits - 1) : 0;
  const double most = least + white_of(picture.bits);
  std::size_t clipped = 0;
  for (double& sample : picture.samples) {
    const double level = std::round(sample);
    sample = std::clamp(level, least, most);
    clipped += sample != level ? 1 : 0;
  }
  if (clipped > 0)
    losses.push_back(fmt::format("{} values are clipped to the range {} to {}; .npy keeps them",
                                 clipped, least, most));
}

// Fewer programs open a TIFF of doubles, so those are for an input that had them, or for values
// beyond the range of floats.
void choose_precision(Signal& picture, Notes& losses) {
  const double largest = max_abs(picture.samples);
  const bool is_beyond_floats =
      largest > FLT_MAX || (largest > 0 && largest < FLT_MIN / FLT_EPSILON);
  int& bits = picture.storage.float_bits;
  if (bits == 0 && !is_beyond_floats && std::ranges::any_of(picture.samples, [](double value) {
        return static_cast<float>(value) != value;
      }))
    losses.emplace_back("the values are rounded to single precision; .npy keeps every digit");
  bits = bits == 64 || is_beyond_floats ? 64 : 32;
}

}  // namespace

bool is_image_ending(std::string_view ending) {
  return std::ranges::count(image_formats, ending, &ImageFormat::ending) > 0;
}

std::string image_obstacle(std::string_view ending, const Signal& layout, std::size_t length) {
  const ImageFormat& format = image_format(ending);
  const Sides sides = layout.sides.empty() ? Sides{length} : layout.sides;
  if (sides.size() == 3 && sides[0] > 1 && !format.is_tiff())
    return fmt::format(
        "the result is a volume, which a {} file cannot hold; write .tif, .npy or .mat", ending);
  if (std::ranges::max(sides) > format.longest_side)
    return fmt::format(
        "the result has a side of {}, but a {} file holds {} at most; write .png, .tif or .npy",
        std::ranges::max(sides), ending, format.longest_side);
  const std::size_t bands = kept_channels(format, layout);
  const std::size_t bytes = layout.storage.float_bits == 64 ? sizeof(double) : sizeof(float);
  if (format.is_tiff() && (bands > most_tiff_bands || length * bands * bytes > most_tiff_bytes))
    return fmt::format(
        "the result has {} bands of {} pixels, which is more than TIFF holds; write .npy", bands,
        length);
  return {};
}

std::string encode_image(std::string_view ending, const Signal& signal, Notes& losses) {
  const ImageFormat& format = image_format(ending);
  Signal picture = picture_of(signal, format, losses);
  if (!format.is_tiff()) picture.sides.erase(picture.sides.begin(), picture.sides.end() - 2);
  drop_what_is_not_held(format, picture, losses);
  format.is_tiff() && picture.bits == 0 ? choose_precision(picture, losses)
                                        : quantise(format, picture, losses);
  return format.encode(picture);
}

}  // namespace krylp::formats
