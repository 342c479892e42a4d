// The formats behind image.hpp.
#pragma once

#include "formats/signal.hpp"

namespace krylp::formats {

[[nodiscard]] Signal parse_png(const Input& input);
[[nodiscard]] Signal parse_jpeg(const Input& input);
[[nodiscard]] Signal parse_tiff(const Input& input);
[[nodiscard]] Signal parse_netpbm(const Input& input);
/// A column headed "P2" is not Netpbm.
[[nodiscard]] bool is_netpbm(std::string_view bytes);

/// Each takes one channel or three, of whole numbers within the bit depth. TIFF takes floats too.
[[nodiscard]] std::string encode_png(const Signal& pixels);
[[nodiscard]] std::string encode_jpeg(const Signal& pixels);
[[nodiscard]] std::string encode_tiff(const Signal& pixels);
[[nodiscard]] std::string encode_netpbm(const Signal& pixels);

/// Throws unless the image has from 1 to `most_pixels` pixels, and is within the limits.
void require_fitting(const Input& input, Shape shape, std::size_t most_pixels);

[[nodiscard]] inline Signal blank_image(Shape shape, std::size_t channels, int bits) {
  return {std::vector<double>(shape.height * shape.width * channels), shape, 0, bits, channels};
}

/// Rasters of one byte a sample, or if `wide` two with the high one first.
[[nodiscard]] double big_endian_sample(const void* raster, std::size_t index, bool wide);
[[nodiscard]] std::string big_endian_raster(const Signal& pixels);

}  // namespace krylp::formats
