#pragma once

#include <krylp/transforms.hpp>
#include <optional>

#include "formats/dialect.hpp"

namespace krylp::formats {

/// Samples, with what is needed to write others like them.
struct Signal {
  std::vector<double> samples;  ///< NaN where missing.
  std::optional<Shape> image;
  int sample_rate = 0;  ///< 0 unless it is sound.
  int bits = 0;         ///< Of an integer sample or pixel; 0 for floating point.
};

struct SignalOptions {
  TextOptions text;
  std::string column;  ///< A name, a number from 1, or "all"; empty to tell from the file.
  bool allow_missing = false;
  bool allow_infinite = false;
};

/// Text, .npy, WAV, PNG or PGM, recognised by content.
[[nodiscard]] Signal parse_signal(Input input, const SignalOptions& options, Notes& notes);

/// Which of `count` columns or channels `column` names, from 0. It may be empty if there is one.
[[nodiscard]] std::size_t chosen_channel(const Input& input, const std::string& column,
                                         std::size_t count, std::string_view kind);

/// Throws InputError unless encode_signal knows the ending of `path`.
void require_signal_ending(const std::string& path);
/// The contents for `path`, by its ending: .txt (or none), .csv, .npy, .wav, .png or .pgm.
[[nodiscard]] std::string encode_signal(const std::string& path, const Signal& signal);

}  // namespace krylp::formats
