// The formats behind image.hpp.
#pragma once

#include <krylp/transforms.hpp>

#include "formats/signal.hpp"

namespace krylp::formats {

[[nodiscard]] Signal parse_png(const Input& input, Notes& notes);
[[nodiscard]] Signal parse_jpeg(const Input& input, Notes& notes);
[[nodiscard]] Signal parse_tiff(const Input& input, Notes& notes);
[[nodiscard]] Signal parse_netpbm(const Input& input, Notes& notes);
/// A column headed "P2" is not Netpbm.
[[nodiscard]] bool is_netpbm(std::string_view bytes);

/// Each takes an image of one channel or three, of whole numbers within the bit depth.
[[nodiscard]] std::string encode_png(const Signal& pixels);
[[nodiscard]] std::string encode_jpeg(const Signal& pixels);
[[nodiscard]] std::string encode_netpbm(const Signal& pixels);
/// It takes a volume too, any channels, and signed or floating-point numbers.
[[nodiscard]] std::string encode_tiff(const Signal& pixels);

/// Throws unless the image has from 1 to `most_pixels` pixels, and is within the limits.
void require_fitting(const Input& input, Shape shape, std::size_t most_pixels);

[[nodiscard]] inline Signal blank_image(Shape shape, std::size_t channels, int bits) {
  return {std::vector<double>(shape.height * shape.width * channels),
          {shape.height, shape.width},
          0,
          bits,
          channels};
}

/// Takes the last channel for transparency, which it keeps unless all of it is `opaque`.
void set_alpha_aside(Signal& image, double opaque);
/// The samples, with any transparency as one more channel.
[[nodiscard]] std::vector<double> with_alpha(const Signal& image);

/// The orientation in a block of Exif data, or 1 if it has none; and a block that has only that.
[[nodiscard]] int exif_orientation(std::string_view block);
[[nodiscard]] std::string exif_block(int orientation);

/// Rasters of one byte a sample, or if `wide` two with the high one first.
[[nodiscard]] double big_endian_sample(const void* raster, std::size_t index, bool wide);
[[nodiscard]] std::string big_endian_raster(const Signal& pixels);

}  // namespace krylp::formats
