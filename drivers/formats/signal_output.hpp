// Signals as the contents of a file, whose ending picks the format.
#pragma once

#include "formats/signal.hpp"

namespace krylp::formats {

/// Throws InputError unless the ending of `path` names a format.
void require_signal_ending(const std::string& path);

/// Throws InputError unless that format can hold `length` samples like those of `layout`, whose own
/// samples are not looked at.
void require_encodable(const std::string& path, const Signal& layout, std::size_t length);

/// Text (also with no ending), .npy, .mat, sound or an image. Whatever is lost gets a note.
[[nodiscard]] std::string encode_signal(const std::string& path, const Signal& signal,
                                        Notes& notes);

/// Nothing unless the ending is .npy or .mat.
[[nodiscard]] std::optional<std::string> encode_array(std::string_view ending, const Array& array);

}  // namespace krylp::formats
