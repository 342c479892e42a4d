#include "formats/signal.hpp"

#include <fmt/core.h>

#include <cmath>
#include <krylp/error.hpp>

#include "formats/image.hpp"
#include "formats/npy.hpp"
#include "formats/numbers.hpp"
#include "formats/sound.hpp"
#include "formats/table_columns.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp::formats {
namespace {

Signal text_signal(Input& input, const SignalOptions& options, Notes& notes) {
  const bool all = options.column == "all";
  TextOptions text = options.text;
  text.allow_infinite = options.allow_infinite;
  text.expect_columns = options.all_channels;
  const Table table = parse_table(input, all ? TableShape::list : TableShape::signal, text,
                                  options.allow_missing, notes);
  const std::vector<std::size_t> chosen =
      all                      ? std::vector<std::size_t>{0}
      : options.column.empty() ? data_columns(input, table, options.all_channels, notes)
                               : std::vector{named_column(input, table, options.column)};
  for (const std::size_t j : chosen) table.require_sound(input, j, options.allow_missing);
  Array array = table.array(chosen);
  return {std::move(array.values), std::nullopt, 0, 0, chosen.size(), array.is_complex};
}

/// The channel that --column names, or all of them if it names none.
Signal chosen_channels(const Input& input, Signal signal, const std::string& column,
                       std::string_view kind) {
  if (column.empty()) return signal;
  const auto number = parse_count(column);
  if (!number || *number < 1 || *number > signal.channels)
    input.fail(fmt::format("it has {0} {1}; choose one with --column NUMBER, from 1 to {0}",
                           signal.channels, kind));
  return one_channel(signal, *number - 1);
}

// Two axes are an image, unless the last was asked for as channels; a third is always channels.
Signal array_signal(const Input& input, Array array, const SignalOptions& options) {
  Signal signal{std::move(array.values), std::nullopt, 0, 0, 1, array.is_complex};
  std::vector<std::size_t>& sides = array.sides;
  const bool ends_in_one_channel = options.all_channels && sides.size() == 3 && sides.back() == 1;
  std::erase(sides, 1);
  if (sides.size() > 3)
    input.fail(
        fmt::format("the array has {} dimensions; one, two or three are read", sides.size()));
  if (sides.size() < 2 || options.column == "all") return signal;
  if (sides.size() == 3 || (options.all_channels && !ends_in_one_channel) ||
      !options.column.empty()) {
    signal.channels = sides.back();
    sides.pop_back();
  }
  if (sides.size() == 2) signal.image = Shape{sides[0], sides[1]};
  return chosen_channels(input, std::move(signal), options.column, "columns");
}

Signal any_signal(Input& input, const SignalOptions& options, Notes& notes) {
  if (is_npy(input.bytes))
    return array_signal(input, NpyArray(input.name, input.bytes).read_all(), options);
  if (is_zip(input.bytes)) return array_signal(input, as_dense(input, parse_npz(input)), options);
  if (is_mat(input.bytes)) return array_signal(input, as_dense(input, parse_mat(input)), options);
  if (is_image(input.bytes)) {
    Signal image = parse_image(input);
    return image.channels == 1 ? image
                               : chosen_channels(input, std::move(image), options.column,
                                                 "colour channels (red, green, blue)");
  }
  if (auto sound = parse_sound(input))
    return chosen_channels(input, std::move(*sound), options.column, "channels");
  return text_signal(input, options, notes);
}

// Channels stand side by side, and so do an image's pixels in a .csv file of one channel.
std::string encode_text(const Signal& signal, bool is_csv) {
  const std::size_t per_line =
      is_csv && signal.image && signal.channels == 1 ? signal.image->width : signal.channels;
  std::string text;
  for (std::size_t k = 0; k * signal.parts() < signal.samples.size(); ++k) {
    const double* const entry = &signal.samples[k * signal.parts()];
    // Not fmt::format_to, which Clang cannot link against a libfmt 9 that GCC built.
    text += signal.is_complex ? fmt::format("{:.17g}{:+.17g}j", entry[0] + 0.0, entry[1] + 0.0)
                              : fmt::format("{:.17g}", entry[0] + 0.0);
    text += (k + 1) % per_line == 0 ? '\n' : is_csv ? ',' : ' ';
  }
  return text;
}

}  // namespace

Signal parse_signal(Input input, const SignalOptions& options, Notes& notes) {
  Signal signal = any_signal(input, options, notes);
  if (signal.samples.empty()) input.fail("it holds no samples");
  for (std::size_t k = 0; k < signal.samples.size(); ++k) {
    const double sample = signal.samples[k];
    if (std::isfinite(sample) ||
        (std::isnan(sample) ? options.allow_missing : options.allow_infinite))
      continue;
    input.fail(fmt::format(
        "the value at index {} is {}; every value must be a finite number{}", k / signal.parts(),
        sample, std::isnan(sample) ? " (--fill-missing recovers the gaps in a signal)" : ""));
  }
  return signal;
}

Signal as_complex(Signal signal) {
  if (std::exchange(signal.is_complex, true)) return signal;
  Vector parts(2 * signal.samples.size());
  for (std::size_t k = 0; k < signal.samples.size(); ++k) parts[2 * k] = signal.samples[k];
  signal.samples = std::move(parts);
  return signal;
}

Signal one_channel(const Signal& signal, std::size_t channel) {
  Signal own{Vector(signal.length() * signal.parts()),
             signal.image,
             signal.sample_rate,
             signal.bits,
             1,
             signal.is_complex};
  for (std::size_t k = 0; k < signal.length(); ++k)
    std::copy_n(&signal.samples[k * signal.width() + channel * signal.parts()], signal.parts(),
                &own.samples[k * signal.parts()]);
  return own;
}

Vector magnitudes(ConstView values, std::size_t width) {
  Vector sizes(values.size() / width);
  for (std::size_t k = 0; k < values.size(); ++k)
    sizes[k / width] = std::hypot(sizes[k / width], values[k]);
  return sizes;
}

void require_signal_ending(const std::string& path, bool is_complex) {
  const std::string ending = file_ending(path);
  const bool is_compressed =
      !lower_case(path).ends_with(ending) || path.ends_with(".gz") || path.ends_with(".bz2");
  if (is_compressed || !(ending.empty() || ending == ".txt" || ending == ".csv" ||
                         ending == ".npy" || is_image_ending(ending) || is_sound_ending(ending)))
    throw InputError(
        path +
        ": the ending picks the format, and must be .txt, .csv, .npy, an image's (.png, .pgm, "
        ".ppm, .jpg, .tif) or a sound's (.wav, .flac, .ogg, .aiff and others)");
  if (is_complex && is_sound_ending(ending))
    throw InputError(path +
                     ": the result is complex, which a sound file cannot hold; write .npy or text");
}

std::string encode_signal(const std::string& path, const Signal& signal) {
  const std::string ending = file_ending(path);
  if (is_image_ending(ending)) return encode_image(ending, signal);
  if (is_sound_ending(ending)) return encode_sound(ending, signal);
  if (ending != ".npy") return encode_text(signal, ending == ".csv");
  std::vector<std::size_t> sides = signal.image
                                       ? std::vector{signal.image->height, signal.image->width}
                                       : std::vector{signal.length()};
  if (signal.channels > 1) sides.push_back(signal.channels);
  return encode_npy(signal.samples, sides, signal.is_complex);
}

}  // namespace krylp::formats
