#pragma once

#include "formats/array.hpp"
#include "formats/dialect.hpp"

namespace krylp::formats {

/// How a file kept its samples. An output follows that where its format can.
struct Storage {
  bool is_signed = false;  ///< Of whole numbers in an image.
  int float_bits = 0;      ///< Of floating-point numbers, if the file said.
  int orientation = 1;     ///< How a viewer turns the pixels, as the tag of TIFF and Exif says it.
  bool white_is_zero = false;
  bool channels_first = false;
  std::vector<double> alpha;  ///< For each pixel; empty if all are opaque.
};

/// Samples, with what is needed to write others like them.
struct Signal {
  /// By sample, then by channel, then by part if they are complex. NaN where missing.
  std::vector<double> samples;
  Sides sides;          ///< Of an image or a volume; otherwise empty.
  int sample_rate = 0;  ///< 0 unless it is sound.
  int bits = 0;         ///< Of an integer sample or pixel; 0 for floating point.
  std::size_t channels = 1;
  bool is_complex = false;
  Storage storage{};

  [[nodiscard]] std::size_t parts() const { return is_complex ? 2 : 1; }
  /// The numbers of one sample.
  [[nodiscard]] std::size_t width() const { return channels * parts(); }
  [[nodiscard]] std::size_t length() const { return samples.size() / width(); }
  /// Its sides, or its length if it has none.
  [[nodiscard]] Sides grid() const { return sides.empty() ? Sides{length()} : sides; }
};

enum class ChannelAxis { unsaid, first, last };

struct SignalOptions {
  TextOptions text;
  std::string column;  ///< A name, a number from 1, or "all"; empty to tell from the file.
  bool allow_missing = false;
  bool all_channels = false;  ///< A table's columns, or an axis of an array, are channels.
  ChannelAxis channel_axis = ChannelAxis::unsaid;
  std::size_t length = 0;  ///< How many samples it should have, if that is known.
};

/// Text, an array, sound or an image, recognised by content. What is not said is guessed.
[[nodiscard]] Signal parse_signal(Input input, const SignalOptions& options, Notes& notes);

/// The same formats as a plain array, of which nothing is guessed. A table has two sides, and
/// colours or channels come last.
[[nodiscard]] Array parse_array(Input input, const TextOptions& options, Notes& notes);

/// With its channels, if there are several, where its storage has them.
[[nodiscard]] Array as_array(Signal signal);
/// The same numbers as complex ones.
[[nodiscard]] Signal as_complex(Signal signal);
[[nodiscard]] Signal one_channel(const Signal& signal, std::size_t channel);
/// The 2-norm of each run of `width` numbers.
[[nodiscard]] std::vector<double> magnitudes(ConstView values, std::size_t width);
/// Each channel counts for itself, and a complex number counts once.
[[nodiscard]] std::size_t nonzero_entries(const Signal& signal);

}  // namespace krylp::formats
