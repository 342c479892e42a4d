#include "formats/signal_output.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "formats/image.hpp"
#include "formats/npy.hpp"
#include "formats/sound.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

// MATLAB's version 5 keeps the length of a variable, with its header, in 31 bits.
constexpr std::size_t most_mat_numbers = ((std::size_t{1} << 31U) - 256) / sizeof(double);

bool is_array_ending(std::string_view ending) { return ending == ".npy" || ending == ".mat"; }

// Channels stand side by side, and so do an image's pixels in a .csv file of one channel.
std::string encode_text(const Signal& signal, bool is_csv) {
  const std::size_t per_line = is_csv && !signal.sides.empty() && signal.channels == 1
                                   ? signal.sides.back()
                                   : signal.channels;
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

void require_signal_ending(const std::string& path) {
  const std::string ending = file_ending(path);
  const bool is_compressed =
      !lower_case(path).ends_with(ending) || path.ends_with(".gz") || path.ends_with(".bz2");
  if (is_compressed ||
      !(ending.empty() || ending == ".txt" || ending == ".csv" || is_array_ending(ending) ||
        is_image_ending(ending) || is_sound_ending(ending)))
    throw InputError(path +
                     ": the ending picks the format, and must be .txt, .csv, .npy, .mat, an "
                     "image's (.png, .pgm, "
                     ".ppm, .jpg, .tif) or a sound's (.wav, .flac, .ogg, .aiff and others)");
}

void require_encodable(const std::string& path, const Signal& layout, std::size_t length) {
  const std::string ending = file_ending(path);
  std::string obstacle;
  if (is_image_ending(ending)) obstacle = image_obstacle(ending, layout, length);
  if (is_sound_ending(ending)) obstacle = sound_obstacle(ending, layout, length);
  if (ending == ".mat" && length * layout.width() > most_mat_numbers)
    obstacle = "the result is over 2 GiB, which a .mat file cannot hold; write .npy";
  if (!obstacle.empty()) throw InputError(fmt::format("{}: {}", path, obstacle));
}

std::string encode_signal(const std::string& path, const Signal& signal, Notes& notes) {
  const std::string ending = file_ending(path);
  if (is_array_ending(ending)) return encode_array(ending, as_array(signal)).value();
  Notes losses;
  std::string bytes = is_image_ending(ending)   ? encode_image(ending, signal, losses)
                      : is_sound_ending(ending) ? encode_sound(ending, signal, losses)
                                                : encode_text(signal, ending == ".csv");
  for (const std::string& loss : losses) notes.push_back(fmt::format("{}: {}", path, loss));
  return bytes;
}

std::optional<std::string> encode_array(std::string_view ending, const Array& array) {
  if (ending == ".npy") return encode_npy(array.values, array.sides, array.is_complex);
  return ending == ".mat" ? std::optional(encode_mat(array)) : std::nullopt;
}

}  // namespace krylp::formats
