#include "formats/image.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "formats/image_codecs.hpp"

namespace krylp::formats {
namespace {

using namespace std::string_view_literals;

bool is_png(std::string_view bytes) { return bytes.starts_with("\x89PNG"); }
bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xFF\xD8\xFF"); }
bool is_tiff(std::string_view bytes) {
  return std::ranges::any_of(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
                             [&](std::string_view magic) { return bytes.starts_with(magic); });
}

bool is_grey(const Signal& image) {
  for (std::size_t k = 0; k < image.samples.size(); ++k) {
    if (image.samples[k] != image.samples[k - k % image.channels]) return false;
  }
  return true;
}

/// Real, in one channel or three, and with a bit depth of 0 if its values never were pixels.
Signal picture_of(const Signal& signal, bool has_colour) {
  Signal picture = signal;
  if (!signal.image || signal.sample_rate > 0) picture.bits = 0;
  picture.image = signal.image.value_or(Shape{1, signal.length()});
  picture.channels = has_colour && signal.channels == 3 ? 3 : 1;
  picture.is_complex = false;
  if (signal.width() > picture.channels)
    picture.samples = magnitudes(signal.samples, signal.width() / picture.channels);
  if (signal.channels > picture.channels) picture.bits = 0;
  return picture;
}

Signal quantised(Signal picture, int most_bits) {
  const bool were_pixels = picture.bits > 0;
  const int bits = were_pixels ? std::min(picture.bits, most_bits) : 8;
  const double white = std::ldexp(1.0, bits) - 1;
  const auto [least, most] =
      were_pixels ? std::ranges::minmax_result<double>{0, std::ldexp(1.0, picture.bits) - 1}
                  : std::ranges::minmax(picture.samples);
  for (double& sample : picture.samples) {
    const double level =
        most > least ? white * ((sample / 2 - least / 2) / (most / 2 - least / 2)) : 0;
    sample = std::clamp(std::round(level), 0.0, white);
  }
  picture.bits = bits;
  return picture;
}

}  // namespace

void require_fitting(const Input& input, Shape shape, std::size_t most_pixels) {
  if (shape.height == 0 || shape.width == 0) input.fail("the image is empty");
  if (shape.height > most_pixels / shape.width)
    input.fail(fmt::format("its header promises {} x {} pixels, which is more than the file holds",
                           shape.width, shape.height));
  if (shape.height * shape.width > most_values)
    input.fail(fmt::format("it holds more than the limit of {} pixels", most_values));
}

double big_endian_sample(const void* raster, std::size_t index, bool wide) {
  const auto* const bytes = static_cast<const unsigned char*>(raster);
  return wide ? 256 * bytes[2 * index] + bytes[2 * index + 1] : bytes[index];
}

std::string big_endian_raster(const Signal& pixels) {
  std::string bytes;
  for (const double sample : pixels.samples) {
    if (pixels.bits > 8) bytes += static_cast<char>(static_cast<unsigned>(sample) >> 8U);
    bytes += static_cast<char>(static_cast<unsigned>(sample) & 255U);
  }
  return bytes;
}

bool is_image(std::string_view bytes) {
  return is_png(bytes) || is_jpeg(bytes) || is_tiff(bytes) || is_netpbm(bytes);
}

Signal parse_image(const Input& input) {
  const auto parse = is_png(input.bytes)    ? parse_png
                     : is_jpeg(input.bytes) ? parse_jpeg
                     : is_tiff(input.bytes) ? parse_tiff
                                            : parse_netpbm;
  Signal image = parse(input);
  return image.channels == 3 && is_grey(image) ? one_channel(image, 0) : image;
}

bool is_image_ending(std::string_view ending) {
  constexpr std::array<std::string_view, 7> endings{".png",  ".pgm", ".ppm", ".jpg",
                                                    ".jpeg", ".tif", ".tiff"};
  return std::ranges::find(endings, ending) != endings.end();
}

std::string encode_image(std::string_view ending, const Signal& signal) {
  const Signal picture = picture_of(signal, ending != ".pgm");
  if (ending.starts_with(".tif"))
    return encode_tiff(picture.bits > 0 ? quantised(picture, 16) : picture);
  if (ending.starts_with(".jp")) return encode_jpeg(quantised(picture, 8));
  return (ending == ".png" ? encode_png : encode_netpbm)(quantised(picture, 16));
}

}  // namespace krylp::formats
