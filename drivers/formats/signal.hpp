#pragma once

#include <krylp/transforms.hpp>
#include <optional>

#include "formats/dialect.hpp"

namespace krylp::formats {

/// Samples, with what is needed to write others like them.
struct Signal {
  /// By sample, then by channel, then by part if they are complex. NaN where missing.
  std::vector<double> samples;
  std::optional<Shape> image;
  int sample_rate = 0;  ///< 0 unless it is sound.
  int bits = 0;         ///< Of an integer sample or pixel; 0 for floating point.
  std::size_t channels = 1;
  bool is_complex = false;

  [[nodiscard]] std::size_t parts() const { return is_complex ? 2 : 1; }
  /// The numbers of one sample.
  [[nodiscard]] std::size_t width() const { return channels * parts(); }
  [[nodiscard]] std::size_t length() const { return samples.size() / width(); }
};

struct SignalOptions {
  TextOptions text;
  std::string column;  ///< A name, a number from 1, or "all"; empty to tell from the file.
  bool allow_missing = false;
  bool allow_infinite = false;
  bool all_channels = false;  ///< A table's columns, or an array's last axis, are channels.
};

/// Text, an array, sound or an image, recognised by content.
[[nodiscard]] Signal parse_signal(Input input, const SignalOptions& options, Notes& notes);

/// The same numbers as complex ones.
[[nodiscard]] Signal as_complex(Signal signal);
[[nodiscard]] Signal one_channel(const Signal& signal, std::size_t channel);
/// The 2-norm of each run of `width` numbers.
[[nodiscard]] std::vector<double> magnitudes(ConstView values, std::size_t width);

/// Throws InputError unless encode_signal knows the ending of `path`, and that format can hold
/// complex numbers if there will be any.
void require_signal_ending(const std::string& path, bool is_complex = false);

/// The contents for `path`, by its ending: text (also with none), .npy, sound or an image.
[[nodiscard]] std::string encode_signal(const std::string& path, const Signal& signal);

}  // namespace krylp::formats
