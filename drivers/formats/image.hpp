// Grey images, as PNG and PGM. Pixels keep the values in the file, such as 0 to 255.
#pragma once

#include "formats/signal.hpp"

namespace krylp::formats {

[[nodiscard]] bool is_image(std::string_view bytes);

/// A colour PNG needs `channel`: 1, 2 or 3 for red, green or blue.
[[nodiscard]] Signal parse_image(const Input& input, const std::string& channel);

/// Pixels are rounded and clipped to the signal's bit depth. Values that never were pixels (no bit
/// depth, or no image) are stretched from black to white instead.
[[nodiscard]] std::string encode_png(const Signal& signal);
[[nodiscard]] std::string encode_pgm(const Signal& signal);

}  // namespace krylp::formats
