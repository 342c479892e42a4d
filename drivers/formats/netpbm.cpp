// PGM and PPM, plain and raw.
#include <fmt/core.h>

#include <bit>

#include "formats/image_codecs.hpp"
#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

std::size_t channels_of(char kind) { return kind == '3' || kind == '6' ? 3 : 1; }

void skip_comment(std::string_view& rest) {
  rest.remove_prefix(std::min(rest.size(), rest.find_first_of("\r\n")));
}

std::size_t next_count(const Input& input, std::string_view& rest, std::string_view what) {
  while (!rest.empty() && (is_space(rest[0]) || rest[0] == '#'))
    rest[0] == '#' ? skip_comment(rest) : rest.remove_prefix(1);
  const std::string_view word = rest.substr(0, rest.find_first_of(" \t\r\n\v\f#"));
  rest.remove_prefix(word.size());
  const auto count = parse_count(word);
  if (!count)
    input.fail(word.empty()
                   ? "the Netpbm file is cut short"
                   : fmt::format("{} is not a whole number, as {} must be", in_quotes(word), what));
  return *count;
}

// One white space ends the header. Writers differ on whether a comment's own line end counts.
void skip_to_raster(std::string_view& rest, std::size_t raster_bytes) {
  const bool has_comment = rest.starts_with('#');
  if (has_comment) skip_comment(rest);
  rest.remove_prefix(
      std::min<std::size_t>(rest.size(), has_comment && rest.size() == raster_bytes + 2 ? 2 : 1));
}

}  // namespace

// A column has one word on each line. It is an image all the same if it has just the right count.
bool is_netpbm(std::string_view bytes) {
  if (bytes.size() < 4 || bytes[0] != 'P' || bytes[1] < '1' || bytes[1] > '6' ||
      !(is_space(bytes[2]) || bytes[2] == '#'))
    return false;
  const bool is_text =
      std::ranges::all_of(bytes, [](char c) { return is_space(c) || (c >= ' ' && c <= '~'); });
  const std::string_view head = bytes.substr(0, 64);
  if (!is_text || head.find('#') != std::string_view::npos) return true;
  if (bytes[1] <= '3' && head.find('.') != std::string_view::npos) return false;
  if (bytes.find_first_of(" \t") != std::string_view::npos) return true;
  std::vector<std::string_view> words;
  split_words(bytes, words);
  const auto side = [&](std::size_t k) {
    return k < words.size() ? parse_count(words[k]).value_or(0) : 0;
  };
  const std::size_t count = side(1) * side(2) * channels_of(bytes[1]);
  return words.size() > 4 && count > 0 &&
         (bytes[1] <= '3' ? words.size() == 4 + count
                          : words.size() == 5 && words[4].size() == count);
}

Signal parse_netpbm(const Input& input, Notes& /*notes*/) {
  const char kind = input.bytes[1];
  if (kind == '1' || kind == '4')
    input.fail("it is a PBM bitmap; of the Netpbm formats only PGM and PPM are read");
  std::string_view rest = std::string_view(input.bytes).substr(2);
  const std::size_t width = next_count(input, rest, "the width");
  const Shape shape{next_count(input, rest, "the height"), width};
  const std::size_t white = next_count(input, rest, "the greatest value");
  if (white < 1 || white > 65535)
    input.fail(fmt::format("its greatest value is {}, but must be from 1 to 65535", white));
  const bool is_plain = kind <= '3';
  const std::size_t pixel_bytes = channels_of(kind) * (white > 255 || is_plain ? 2 : 1);
  if (!is_plain) skip_to_raster(rest, shape.height * shape.width * pixel_bytes);
  require_fitting(input, shape, rest.size() / pixel_bytes);

  Signal image = blank_image(shape, channels_of(kind), static_cast<int>(std::bit_width(white)));
  for (std::size_t k = 0; k < image.samples.size(); ++k) {
    image.samples[k] = is_plain ? static_cast<double>(next_count(input, rest, "a pixel"))
                                : big_endian_sample(rest.data(), k, white > 255);
    if (image.samples[k] > static_cast<double>(white))
      input.fail(fmt::format("pixel {} is {}, above the greatest value {}", k / image.channels,
                             image.samples[k], white));
  }
  if (!is_plain) rest.remove_prefix(image.length() * pixel_bytes);
  if (trimmed(rest).starts_with('P'))
    input.fail("it holds several images; save one of them, or all as a TIFF stack");
  return image;
}

std::string encode_netpbm(const Signal& pixels) {
  return fmt::format("P{}\n{} {}\n{}\n", pixels.channels == 3 ? 6 : 5, pixels.sides[1],
                     pixels.sides[0], (1 << pixels.bits) - 1) +
         big_endian_raster(pixels);
}

}  // namespace krylp::formats
