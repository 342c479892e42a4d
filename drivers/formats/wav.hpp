#pragma once

#include "formats/signal.hpp"

namespace krylp::formats {

[[nodiscard]] bool is_wav(std::string_view bytes);

/// One channel, with integer samples scaled to [−1, 1).
[[nodiscard]] Signal parse_wav(const Input& input, const std::string& channel);

/// With the signal's own bit depth, or as floating point where that would clip or there is none.
[[nodiscard]] std::string encode_wav(const Signal& signal);

}  // namespace krylp::formats
