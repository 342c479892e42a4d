#include <fmt/core.h>
#include <tiffio.h>

#include <array>
#include <cstring>
#include <sstream>
#include <tiffio.hxx>

#include "formats/image_codecs.hpp"

namespace krylp::formats {
namespace {

using TiffFile = std::unique_ptr<TIFF, void (*)(TIFF*)>;

// The best of TIFF's compressions shrink a blank page about this much.
constexpr std::size_t most_tiff_pixels_per_byte = 20000;
constexpr std::size_t most_channels = 64;

thread_local std::array<char, 200> last_error{};

void quieten() {
  last_error[0] = '\0';
  TIFFSetWarningHandler(nullptr);
  TIFFSetErrorHandler([](const char*, const char* format, va_list arguments) {
    std::vsnprintf(last_error.data(), last_error.size(), format, arguments);
  });
}

template <class Number>
double load(const char* item) {
  Number number{};
  std::memcpy(&number, item, sizeof number);
  return static_cast<double>(number);
}

class TiffReader {
 public:
  explicit TiffReader(const Input& input)
      : input_(input), stream_(input.bytes), file_(TIFFStreamOpen("", &stream_), TIFFClose) {
    if (!file_) fail();
    shape_ = {field<std::uint32_t>(TIFFTAG_IMAGELENGTH), field<std::uint32_t>(TIFFTAG_IMAGEWIDTH)};
    require_fitting(input, shape_, input.bytes.size() * most_tiff_pixels_per_byte);
  }

  Signal read() {
    const auto colours = field<std::uint16_t>(TIFFTAG_PHOTOMETRIC);
    Signal image =
        (colours == PHOTOMETRIC_MINISBLACK || colours == PHOTOMETRIC_RGB) && loader() != nullptr
            ? read_samples()
            : read_rendered();
    while (TIFFReadDirectory(file_.get()) != 0) {
      if ((field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) == 0)
        input_.fail("it is a TIFF of several pages; save one of them, or all as .npy");
    }
    return image;
  }

 private:
  [[noreturn]] void fail() const {
    input_.fail(fmt::format("cannot read it as TIFF: {}", in_quotes(last_error.data())));
  }

  template <class Value>
  [[nodiscard]] Value field(ttag_t tag) const {
    Value value = 0;
    TIFFGetFieldDefaulted(file_.get(), tag, &value);
    return value;
  }

  using Loader = double (*)(const char*);
  [[nodiscard]] Loader loader() const {
    const auto bits = field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
    switch (field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT)) {
      case SAMPLEFORMAT_IEEEFP:
        return bits == 32 ? load<float> : bits == 64 ? load<double> : nullptr;
      case SAMPLEFORMAT_INT:
        return bits == 8    ? load<std::int8_t>
               : bits == 16 ? load<std::int16_t>
               : bits == 32 ? load<std::int32_t>
                            : nullptr;
      case SAMPLEFORMAT_UINT:
        return bits == 8    ? load<std::uint8_t>
               : bits == 16 ? load<std::uint16_t>
               : bits == 32 ? load<std::uint32_t>
                            : nullptr;
      default:
        return nullptr;
    }
  }

  /// The stored samples, less a transparency among them.
  [[nodiscard]] std::size_t kept_channels(std::size_t stored) const {
    std::uint16_t count = 0;
    const std::uint16_t* kinds = nullptr;
    TIFFGetFieldDefaulted(file_.get(), TIFFTAG_EXTRASAMPLES, &count, &kinds);
    return stored > 1 && count > 0 && kinds[count - 1] != EXTRASAMPLE_UNSPECIFIED ? stored - 1
                                                                                  : stored;
  }

  // A strip is a tile as wide as the image.
  Signal read_samples() {
    const std::size_t stored = field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL);
    const std::size_t bytes = field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE) / 8;
    const bool is_tiled = TIFFIsTiled(file_.get()) != 0;
    const Shape tile = is_tiled
                           ? Shape{field<std::uint32_t>(TIFFTAG_TILELENGTH),
                                   field<std::uint32_t>(TIFFTAG_TILEWIDTH)}
                           : Shape{std::min<std::size_t>(field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP),
                                                         shape_.height),
                                   shape_.width};
    if (stored == 0 || stored > most_channels)
      input_.fail(fmt::format("it has {} channels; from 1 to {} are read", stored, most_channels));
    for (const Shape shape : {shape_, tile})
      require_fitting(input_, {shape.height, shape.width * stored},
                      input_.bytes.size() * most_tiff_pixels_per_byte);
    const bool are_pixels =
        field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_UINT && bytes <= 2;
    Signal image =
        blank_image(shape_, kept_channels(stored), are_pixels ? static_cast<int>(8 * bytes) : 0);

    const std::size_t woven =
        field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? 1 : stored;
    const Loader decode = loader();
    std::string block(tile.height * tile.width * woven * bytes, '\0');
    std::uint32_t number = 0;
    for (std::size_t plane = 0; plane < image.channels; plane += woven) {
      for (std::size_t top = 0; top < shape_.height; top += tile.height) {
        for (std::size_t left = 0; left < shape_.width; left += tile.width) {
          if ((is_tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(
                  file_.get(), number++, block.data(), std::ssize(block)) < 0)
            fail();
          for (std::size_t k = 0; k < block.size() / bytes; ++k) {
            const std::size_t i = top + k / woven / tile.width;
            const std::size_t j = left + k / woven % tile.width;
            const std::size_t c = plane + k % woven;
            if (i < shape_.height && j < shape_.width && c < image.channels)
              image.samples[(i * shape_.width + j) * image.channels + c] =
                  decode(&block[k * bytes]);
          }
        }
      }
    }
    return image;
  }

  // Palettes, bitmaps and other colour spaces, as libtiff renders them.
  Signal read_rendered() {
    std::vector<std::uint32_t> raster(shape_.height * shape_.width);
    if (TIFFReadRGBAImageOriented(file_.get(), static_cast<std::uint32_t>(shape_.width),
                                  static_cast<std::uint32_t>(shape_.height), raster.data(),
                                  ORIENTATION_TOPLEFT, 1) == 0)
      fail();
    Signal image = blank_image(shape_, 3, 8);
    for (std::size_t k = 0; k < image.samples.size(); ++k)
      image.samples[k] = raster[k / 3] >> (8 * (k % 3)) & 255U;
    return image;
  }

  const Input& input_;
  std::istringstream stream_;
  TiffFile file_;
  Shape shape_{};
};

template <class Number>
bool write_lines(TIFF* file, const Signal& pixels) {
  TIFFSetField(file, TIFFTAG_BITSPERSAMPLE, static_cast<int>(8 * sizeof(Number)));
  TIFFSetField(file, TIFFTAG_SAMPLEFORMAT,
               std::is_integral_v<Number> ? SAMPLEFORMAT_UINT : SAMPLEFORMAT_IEEEFP);
  std::vector<Number> line(pixels.image->width * pixels.channels);
  for (std::uint32_t i = 0; i < pixels.image->height; ++i) {
    for (std::size_t k = 0; k < line.size(); ++k)
      line[k] = static_cast<Number>(pixels.samples[i * line.size() + k]);
    if (TIFFWriteScanline(file, line.data(), i, 0) < 0) return false;
  }
  return TIFFFlush(file) != 0;
}

}  // namespace

Signal parse_tiff(const Input& input) {
  quieten();
  return TiffReader(input).read();
}

std::string encode_tiff(const Signal& pixels) {
  quieten();
  std::ostringstream stream;
  const TiffFile file(TIFFStreamOpen("", &stream), TIFFClose);
  if (!file) throw std::bad_alloc();
  TIFFSetField(file.get(), TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(pixels.image->height));
  TIFFSetField(file.get(), TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(pixels.image->width));
  TIFFSetField(file.get(), TIFFTAG_SAMPLESPERPIXEL, static_cast<int>(pixels.channels));
  TIFFSetField(file.get(), TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  TIFFSetField(file.get(), TIFFTAG_PHOTOMETRIC,
               pixels.channels == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  const auto write = pixels.bits == 0   ? write_lines<float>
                     : pixels.bits <= 8 ? write_lines<std::uint8_t>
                                        : write_lines<std::uint16_t>;
  if (!write(file.get(), pixels))
    throw std::runtime_error(fmt::format("cannot encode TIFF: {}", last_error.data()));
  return stream.str();
}

}  // namespace krylp::formats
