// Grey and colour images, and stacks of them. Pixels keep the values in the file, such as 0 to 255.
#pragma once

#include "formats/signal.hpp"

namespace krylp::formats {

/// PNG, JPEG, TIFF or Netpbm.
[[nodiscard]] bool is_image(std::string_view bytes);

/// Transparency is set aside, and an image whose colours are all grey has one channel.
[[nodiscard]] Signal parse_image(const Input& input, Notes& notes);

[[nodiscard]] bool is_image_ending(std::string_view ending);

/// Why that format cannot hold `length` samples like those of `layout`; empty if it can.
[[nodiscard]] std::string image_obstacle(std::string_view ending, const Signal& layout,
                                         std::size_t length);

/// Pixels are rounded and clipped to the signal's bit depth. Values that never were pixels (no bit
/// depth, or no image) are stretched from black to white instead, or kept as floats by TIFF.
/// Complex values give their modulus, and channels that the format cannot hold their 2-norm.
[[nodiscard]] std::string encode_image(std::string_view ending, const Signal& signal,
                                       Notes& losses);

}  // namespace krylp::formats
