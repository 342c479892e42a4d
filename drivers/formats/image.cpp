#include "formats/image.hpp"

#include <fmt/core.h>
#include <png.h>

#include <cmath>
#include <stdexcept>

#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

// Deflate expands its input no more than this.
constexpr std::size_t deflate_ratio = 1032;

bool is_png(std::string_view bytes) { return bytes.starts_with("\x89PNG"); }

void require_fitting(const Input& input, Shape shape, std::size_t most_pixels) {
  if (shape.height == 0 || shape.width == 0) input.fail("the image is empty");
  if (shape.height > most_pixels / shape.width)
    input.fail(fmt::format("its header promises {} x {} pixels, which is more than the file holds",
                           shape.width, shape.height));
  if (shape.height * shape.width > most_values)
    input.fail(fmt::format("it holds more than the limit of {} pixels", most_values));
}

double big_endian_sample(const void* raster, std::size_t index, bool wide) {
  const auto* const bytes = static_cast<const unsigned char*>(raster);
  return wide ? 256 * bytes[2 * index] + bytes[2 * index + 1] : bytes[index];
}

class PngReader {
 public:
  explicit PngReader(const Input& input) : input_(input), rest_(input.bytes) {
    png_ = png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error,
                                  [](png_structp, png_const_charp) {});
    info_ = png_create_info_struct(png_);
    if (info_ == nullptr) throw std::bad_alloc();
    png_set_read_fn(png_, this, on_read);
    png_set_user_limits(png_, most_values, most_values);
  }
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  Signal read(const std::string& channel) {
    guarded([&] { png_read_info(png_, info_); });
    const Shape shape{png_get_image_height(png_, info_), png_get_image_width(png_, info_)};
    require_fitting(input_, shape,
                    input_.bytes.size() * deflate_ratio * 8 / png_get_bit_depth(png_, info_));
    guarded([&] {
      png_set_expand(png_);
      png_set_strip_alpha(png_);
      png_set_interlace_handling(png_);
      png_read_update_info(png_, info_);
    });
    const std::size_t row_bytes = png_get_rowbytes(png_, info_);
    std::vector<png_byte> raster(shape.height * row_bytes);
    std::vector<png_bytep> rows(shape.height);
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = &raster[i * row_bytes];
    guarded([&] { png_read_image(png_, rows.data()); });

    const std::size_t channels = png_get_channels(png_, info_);
    Signal image{std::vector<double>(shape.height * shape.width), shape, 0,
                 png_get_bit_depth(png_, info_)};
    const auto sample = [&](std::size_t pixel, std::size_t c) {
      return big_endian_sample(raster.data(), pixel * channels + c, image.bits == 16);
    };
    bool grey = true;
    for (std::size_t k = 0; k < image.samples.size() && channels == 3; ++k)
      grey = grey && sample(k, 0) == sample(k, 1) && sample(k, 0) == sample(k, 2);
    const std::size_t chosen =
        grey ? 0 : chosen_channel(input_, channel, channels, "colour channels (red, green, blue)");
    for (std::size_t k = 0; k < image.samples.size(); ++k) image.samples[k] = sample(k, chosen);
    return image;
  }

 private:
  // libpng reports errors by longjmp, so `call` must create nothing that has a destructor.
  template <class Call>
  void guarded(Call call) {
    if (setjmp(png_jmpbuf(png_)) != 0) input_.fail("cannot read it as PNG: " + message_);
    call();
  }

  static void on_error(png_structp png, png_const_charp message) {
    static_cast<PngReader*>(png_get_error_ptr(png))->message_ = message;
    png_longjmp(png, 1);
  }

  static void on_read(png_structp png, png_bytep to, std::size_t count) {
    std::string_view& rest = static_cast<PngReader*>(png_get_io_ptr(png))->rest_;
    if (count > rest.size()) png_error(png, "the file is cut short");
    rest.remove_prefix(rest.copy(reinterpret_cast<char*>(to), count));
  }

  const Input& input_;
  std::string_view rest_;
  std::string message_;
  png_structp png_ = nullptr;
  png_infop info_ = nullptr;
};

Signal parse_pgm(const Input& input) {
  std::string_view rest = std::string_view(input.bytes).substr(2);
  const auto next_count = [&](std::string_view what) {
    while (!rest.empty() && (is_space(rest[0]) || rest[0] == '#'))
      rest.remove_prefix(rest[0] == '#' ? std::min(rest.size(), rest.find_first_of("\r\n")) : 1);
    const std::string_view word = rest.substr(0, rest.find_first_of(" \t\r\n\v\f#"));
    rest.remove_prefix(word.size());
    const auto count = parse_count(word);
    if (!count)
      input.fail(word.empty() ? "the PGM file is cut short"
                              : fmt::format("{} is not a whole number, as {} must be",
                                            in_quotes(word), what));
    return *count;
  };
  const bool is_text = input.bytes[1] == '2';
  if (!is_text && input.bytes[1] != '5')
    input.fail("of the Netpbm formats only grey PGM (P2 and P5) is read");
  const std::size_t width = next_count("the width");
  const Shape shape{next_count("the height"), width};
  const std::size_t white = next_count("the greatest value");
  if (white < 1 || white > 65535)
    input.fail(fmt::format("its greatest value is {}, but must be from 1 to 65535", white));
  const bool wide = white > 255;
  if (!is_text && !rest.empty()) rest.remove_prefix(1);
  require_fitting(input, shape, rest.size() / (wide || is_text ? 2 : 1));

  Signal image{std::vector<double>(shape.height * shape.width), shape, 0,
               static_cast<int>(std::bit_width(white))};
  for (std::size_t k = 0; k < image.samples.size(); ++k) {
    image.samples[k] = is_text ? static_cast<double>(next_count("a pixel"))
                               : big_endian_sample(rest.data(), k, wide);
    if (image.samples[k] > static_cast<double>(white))
      input.fail(
          fmt::format("pixel {} is {}, above the greatest value {}", k, image.samples[k], white));
  }
  return image;
}

struct Pixels {
  Shape shape;
  int bits;
  std::vector<std::uint16_t> values;
};

Pixels to_pixels(const Signal& signal) {
  const bool were_pixels = signal.image && signal.bits > 0;
  Pixels pixels{
      signal.image.value_or(Shape{1, signal.samples.size()}), were_pixels ? signal.bits : 8, {}};
  const double white = std::ldexp(1.0, pixels.bits) - 1;
  const auto [least, most] = std::ranges::minmax(signal.samples);
  for (const double sample : signal.samples) {
    const double level = were_pixels ? sample
                         : most > least
                             ? white * ((sample / 2 - least / 2) / (most / 2 - least / 2))
                             : 0;
    pixels.values.push_back(static_cast<std::uint16_t>(std::clamp(std::round(level), 0.0, white)));
  }
  return pixels;
}

}  // namespace

bool is_image(std::string_view bytes) {
  if (is_png(bytes)) return true;
  // A column headed "P5" is followed by a line of one number; an image's first has two or more.
  if (bytes.size() < 4 || bytes[0] != 'P' || bytes[1] < '1' || bytes[1] > '6' ||
      !is_space(bytes[2]))
    return false;
  const std::string_view head = bytes.substr(0, 64);
  return head.find('.') == std::string_view::npos || head.find('#') != std::string_view::npos ||
         bytes[1] >= '4';
}

Signal parse_image(const Input& input, const std::string& channel) {
  return is_png(input.bytes) ? PngReader(input).read(channel) : parse_pgm(input);
}

std::string encode_png(const Signal& signal) {
  const Pixels pixels = to_pixels(signal);
  const bool wide = pixels.bits > 8;
  const std::vector<png_byte> narrow(pixels.values.begin(),
                                     wide ? pixels.values.begin() : pixels.values.end());
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = static_cast<png_uint_32>(pixels.shape.width);
  image.height = static_cast<png_uint_32>(pixels.shape.height);
  image.format = wide ? PNG_FORMAT_LINEAR_Y : PNG_FORMAT_GRAY;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  const void* const raster = wide ? static_cast<const void*>(pixels.values.data()) : narrow.data();
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, raster, 0, nullptr) == 0)
    throw std::runtime_error(fmt::format("cannot encode PNG: {}", image.message));
  bytes.resize(size);
  return bytes;
}

std::string encode_pgm(const Signal& signal) {
  const Pixels pixels = to_pixels(signal);
  std::string bytes = fmt::format("P5\n{} {}\n{}\n", pixels.shape.width, pixels.shape.height,
                                  (1 << pixels.bits) - 1);
  for (const std::uint16_t value : pixels.values) {
    if (pixels.bits > 8) bytes += static_cast<char>(value >> 8U);
    bytes += static_cast<char>(value & 255U);
  }
  return bytes;
}

}  // namespace krylp::formats
