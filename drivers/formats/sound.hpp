// Every format of libsndfile.
#pragma once

#include "formats/signal.hpp"

namespace krylp::formats {

/// All channels, with integer samples scaled to [−1, 1). Gives nothing if the input is no sound
/// file.
[[nodiscard]] std::optional<Signal> parse_sound(const Input& input);

/// Whether a MATLAB file has the two variables of those that libsndfile writes.
[[nodiscard]] bool is_sound_in_mat(std::string_view bytes);

[[nodiscard]] bool is_sound_ending(std::string_view ending);

/// Why that format cannot hold `length` samples like those of `layout`; empty if it can.
[[nodiscard]] std::string sound_obstacle(std::string_view ending, const Signal& layout,
                                         std::size_t length);

/// With the signal's own bit depth, or as floating point where that would clip or there is none. A
/// format of whole numbers only, such as FLAC, clips instead.
[[nodiscard]] std::string encode_sound(std::string_view ending, const Signal& signal,
                                       Notes& losses);

}  // namespace krylp::formats
