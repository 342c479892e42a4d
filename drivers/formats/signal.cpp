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
  const bool several = options.all_channels || options.channel_axis == ChannelAxis::last;
  TextOptions text = options.text;
  text.expect_columns = several;
  const Table table = parse_table(input, all ? TableShape::list : TableShape::signal, text,
                                  options.allow_missing, notes);
  const std::vector<std::size_t> chosen =
      all                      ? std::vector<std::size_t>{0}
      : options.column.empty() ? data_columns(input, table, several, notes)
                               : std::vector{named_column(input, table, options.column)};
  for (const std::size_t j : chosen) table.require_sound(input, j, options.allow_missing);
  Array array = table.array(chosen);
  return {std::move(array.values), {}, 0, 0, chosen.size(), array.is_complex};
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

/// Whether the array has an axis of channels. Two axes are an image, unless one was asked for as
/// channels; of three, one is channels unless all the entries are to be samples.
bool has_channel_axis(const Array& array, const SignalOptions& options) {
  const std::size_t axes = squeezed(array.sides).size();
  if (axes < 2) return false;
  if (axes > 2 && array.count() == options.length) return false;
  const bool is_asked_for = options.all_channels || options.channel_axis != ChannelAxis::unsaid;
  const bool is_first = options.channel_axis == ChannelAxis::first;
  if (is_asked_for && array.sides.size() > 2 &&
      (is_first ? array.sides.front() : array.sides.back()) == 1)
    return false;
  return axes > 2 || is_asked_for || !options.column.empty();
}

// Images have few channels, and other software often keeps them first.
void note_doubtful_axes(const Input& input, const Sides& sides, const SignalOptions& options,
                        Notes& notes) {
  constexpr std::size_t most_colours = 4;
  if (sides.size() < 3 || options.channel_axis != ChannelAxis::unsaid ||
      options.length == point_count(sides) / sides.back() || sides.back() <= most_colours ||
      (options.all_channels && sides.back() < sides.front()))
    return;
  notes.push_back(fmt::format(
      "{}: the last axis of this {} array is taken for {} channels; if they come first, give "
      "--channel-axis first{}",
      input.name, shape_text(sides), sides.back(),
      sides.size() == 3
          ? fmt::format(", and for a volume --shape {}x{}x{}", sides[0], sides[1], sides[2])
          : ""));
}

Signal array_signal(const Input& input, Array array, const SignalOptions& options, Notes& notes) {
  const bool is_list = options.column == "all";
  const bool has_channels = !is_list && has_channel_axis(array, options);
  const bool is_first = has_channels && options.channel_axis == ChannelAxis::first;
  array.sides = squeezed(array.sides);
  if (array.sides.size() > (has_channels ? 4 : 3) && !is_list)
    input.fail(
        fmt::format("the array has {} dimensions; up to three are read, and one more for channels",
                    array.sides.size()));
  if (is_first) array = with_axis_last(array, 0);
  Signal signal{std::move(array.values), array.sides, 0, 0, 1, array.is_complex};
  signal.storage.channels_first = is_first;
  if (has_channels) {
    note_doubtful_axes(input, signal.sides, options, notes);
    signal.channels = signal.sides.back();
    signal.sides.pop_back();
  }
  if (is_list || signal.sides.size() < 2) signal.sides.clear();
  return has_channels ? chosen_channels(input, std::move(signal), options.column, "columns")
                      : signal;
}

// Writers store a volume of three slices as a colour image, and channels as the pages of a stack.
Signal image_signal(const Input& input, const SignalOptions& options, Notes& notes) {
  Signal image = parse_image(input, notes);
  const bool has_slices_for_colours =
      image.channels > 1 && image.length() * image.channels == options.length;
  const bool has_pages_for_channels =
      image.channels == 1 && image.sides.size() == 3 && options.channel_axis == ChannelAxis::first;
  if (has_slices_for_colours || has_pages_for_channels) {
    Signal arranged = array_signal(input, as_array(image), options, notes);
    arranged.bits = image.bits;
    image.storage.channels_first = arranged.storage.channels_first;
    arranged.storage = std::move(image.storage);
    return arranged;
  }
  image.storage.channels_first = options.channel_axis == ChannelAxis::first;
  return image.channels == 1
             ? image
             : chosen_channels(input, std::move(image), options.column, "colour channels or bands");
}

/// Nothing unless it is a file of arrays.
std::optional<Array> stored_array(const Input& input, Notes& notes) {
  if (is_npy(input.bytes)) return NpyArray(input.name, input.bytes).read_all();
  if (is_zip(input.bytes)) return as_dense(input, parse_npz(input, notes));
  if (is_mat(input.bytes) && !(input.member.empty() && is_sound_in_mat(input.bytes)))
    return as_dense(input, parse_mat(input, notes));
  return std::nullopt;
}

Signal any_signal(Input& input, const SignalOptions& options, Notes& notes) {
  if (auto array = stored_array(input, notes))
    return array_signal(input, std::move(*array), options, notes);
  if (is_image(input.bytes)) return image_signal(input, options, notes);
  if (auto sound = parse_sound(input))
    return chosen_channels(input, std::move(*sound), options.column, "channels");
  if (options.channel_axis == ChannelAxis::first)
    return array_signal(
        input, parse_labelled_table(input, options.text, options.allow_missing, notes).array,
        options, notes);
  return text_signal(input, options, notes);
}

Array any_array(Input& input, TextOptions options, Notes& notes) {
  if (auto array = stored_array(input, notes)) return std::move(*array);
  auto signal = is_image(input.bytes) ? parse_image(input, notes) : parse_sound(input);
  options.keeps_numbers = true;
  if (!signal) return parse_labelled_table(input, options, false, notes).array;
  signal->storage.channels_first = false;
  return as_array(std::move(*signal));
}

void require_numbers(const Input& input, ConstView values, std::size_t parts, bool allow_missing,
                     bool allow_infinite) {
  if (values.empty()) input.fail("it holds no samples");
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (std::isfinite(values[k]) || (std::isnan(values[k]) ? allow_missing : allow_infinite))
      continue;
    input.fail(fmt::format(
        "the value at index {} is {}; every value must be a finite number{}", k / parts, values[k],
        std::isnan(values[k]) ? " (--fill-missing recovers the gaps in a signal)" : ""));
  }
}

}  // namespace

Signal parse_signal(Input input, const SignalOptions& options, Notes& notes) {
  Signal signal = any_signal(input, options, notes);
  require_numbers(input, signal.samples, signal.parts(), options.allow_missing, false);
  return signal;
}

Array parse_array(Input input, const TextOptions& options, Notes& notes) {
  Array array = any_array(input, options, notes);
  require_numbers(input, array.values, array.parts(), false, options.allow_infinite);
  return array;
}

Array as_array(Signal signal) {
  Array array{signal.grid(), signal.is_complex, std::move(signal.samples)};
  if (signal.channels == 1) return array;
  array.sides.push_back(signal.channels);
  return signal.storage.channels_first ? with_last_axis_first(array) : array;
}

Signal as_complex(Signal signal) {
  if (std::exchange(signal.is_complex, true)) return signal;
  Vector parts(2 * signal.samples.size());
  for (std::size_t k = 0; k < signal.samples.size(); ++k) parts[2 * k] = signal.samples[k];
  signal.samples = std::move(parts);
  return signal;
}

}  // namespace krylp::formats
