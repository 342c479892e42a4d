// Grey and colour images. Pixels keep the values in the file, such as 0 to 255.
#pragma once

#include "formats/signal.hpp"

namespace krylp::formats {

/// PNG, JPEG, TIFF or Netpbm.
[[nodiscard]] bool is_image(std::string_view bytes);

/// Transparency is left out, and an image whose colours are all grey has one channel.
[[nodiscard]] Signal parse_image(const Input& input);

[[nodiscard]] bool is_image_ending(std::string_view ending);

/// Pixels are rounded and clipped to the signal's bit depth. Values that never were pixels (no bit
/// depth, or no image) are stretched from black to white instead, or kept as floats by TIFF.
/// Complex values give their modulus, and channels that are not three colours their 2-norm.
[[nodiscard]] std::string encode_image(std::string_view ending, const Signal& signal);

}  // namespace krylp::formats
