#include "formats/tiff_page.hpp"

#include <fmt/core.h>

#include "formats/binary.hpp"

namespace krylp::formats {

TiffPage::TiffPage(const Input& input, const TiffFile& file)
    : input_(input),
      file_(file),
      shape_{file.field<std::uint32_t>(TIFFTAG_IMAGELENGTH),
             file.field<std::uint32_t>(TIFFTAG_IMAGEWIDTH)},
      bands_(file.field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL)) {
  const auto format = file.field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
  parts_ = format == SAMPLEFORMAT_COMPLEXIEEEFP || format == SAMPLEFORMAT_COMPLEXINT ? 2 : 1;
  bits_ = file.field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE) / parts_;
  kind_ = format == SAMPLEFORMAT_IEEEFP || format == SAMPLEFORMAT_COMPLEXIEEEFP ? 'f'
          : format == SAMPLEFORMAT_INT || format == SAMPLEFORMAT_COMPLEXINT     ? 'i'
                                                                                : 'u';
  std::uint16_t colours = PHOTOMETRIC_MINISBLACK;
  TIFFGetField(file.get(), TIFFTAG_PHOTOMETRIC, &colours);
  colours_ = colours;
}

std::string TiffPage::description() const {
  return fmt::format("{} x {}{} of {}-bit {}", shape_.height, shape_.width,
                     bands_ > 1 ? fmt::format(" x {}", bands_) : "", bits_ * parts_,
                     parts_ == 2    ? "complex numbers"
                     : kind_ == 'f' ? "floats"
                     : kind_ == 'i' ? "signed integers"
                                    : "integers");
}

void TiffPage::fail() const {
  input_.fail(fmt::format("cannot read it as TIFF: {}", TiffFile::error().empty()
                                                            ? "it is cut short"
                                                            : in_quotes(TiffFile::error())));
}

std::optional<double> TiffPage::opaque() const {
  std::uint16_t count = 0;
  const std::uint16_t* kinds = nullptr;
  TIFFGetFieldDefaulted(file_.get(), TIFFTAG_EXTRASAMPLES, &count, &kinds);
  if (bands_ < 2 || parts_ > 1 || count == 0 || kinds[count - 1] == EXTRASAMPLE_UNSPECIFIED ||
      has_palette() || colours_ == PHOTOMETRIC_YCBCR)
    return std::nullopt;
  return kind_ == 'f' ? 1 : std::ldexp(1.0, static_cast<int>(bits_)) - 1;
}

Signal TiffPage::read(bool keeps_indices) const {
  require_fitting(input_, {shape_.height, shape_.width * bands_},
                  input_.bytes.size() * most_tiff_pixels_per_byte);
  if (file_.field<std::uint32_t>(TIFFTAG_IMAGEDEPTH) > 1)
    input_.fail("its volume is stored in tiles of three dimensions; save it as a stack of pages");
  const bool is_rendered = (has_palette() && !keeps_indices) || colours_ == PHOTOMETRIC_YCBCR ||
                           colours_ == PHOTOMETRIC_LOGL || colours_ == PHOTOMETRIC_LOGLUV;
  Signal image = is_rendered ? read_rendered() : read_samples();
  image.storage.orientation = file_.field<std::uint16_t>(TIFFTAG_ORIENTATION);
  return image;
}

Signal TiffPage::blank() const {
  if (kind_ == 'f' ? bits_ != 16 && bits_ != 32 && bits_ != 64
                   : bits_ == 0 || (bits_ > 32 && bits_ != 64))
    input_.fail(fmt::format("its pixels are {}, which are not read", description()));
  const bool are_pixels = kind_ != 'f' && bits_ <= 32 && parts_ == 1;
  Signal image = blank_image(shape_, bands_ * parts_, are_pixels ? static_cast<int>(bits_) : 0);
  image.channels = bands_;
  image.is_complex = parts_ == 2;
  image.storage.is_signed = kind_ == 'i';
  image.storage.float_bits = are_pixels ? 0 : static_cast<int>(bits_);
  image.storage.white_is_zero = colours_ == PHOTOMETRIC_MINISWHITE;
  return image;
}

// Samples that are not whole bytes are packed, with the highest bit first.
double TiffPage::sample(std::string_view row, std::size_t k, bool big_endian) const {
  const std::size_t first = k * bits_ / 8;
  const std::size_t end = ((k + 1) * bits_ + 7) / 8;
  std::uint64_t bits = unsigned_value(row.substr(first, end - first), big_endian || bits_ % 8 != 0);
  if (bits_ % 8 != 0)
    bits = bits >> (8 * end - (k + 1) * bits_) & ((std::uint64_t{1} << bits_) - 1);
  return binary_number(bits, bits_, kind_);
}

// A strip is a tile as wide as the image.
Signal TiffPage::read_samples() const {
  const bool is_tiled = TIFFIsTiled(file_.get()) != 0;
  const Shape tile =
      is_tiled ? Shape{file_.field<std::uint32_t>(TIFFTAG_TILELENGTH),
                       file_.field<std::uint32_t>(TIFFTAG_TILEWIDTH)}
               : Shape{std::min<std::size_t>(file_.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP),
                                             shape_.height),
                       shape_.width};
  require_fitting(input_, {tile.height, tile.width * bands_},
                  input_.bytes.size() * most_tiff_pixels_per_byte);
  Signal image = blank();
  image.storage.channels_first =
      file_.field<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
  const std::size_t woven = image.storage.channels_first ? parts_ : image.width();
  const std::size_t row_bytes = (tile.width * woven * bits_ + 7) / 8;
  std::string block(tile.height * row_bytes, '\0');
  std::uint32_t number = 0;
  const auto read_tile = [&](std::size_t plane, std::size_t top, std::size_t left) {
    const std::size_t rows = std::min(tile.height, shape_.height - top);
    const std::size_t count = std::min(tile.width, shape_.width - left) * woven;
    const auto decode = is_tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
    if (decode(file_.get(), number++, block.data(), std::ssize(block)) <
        static_cast<tmsize_t>(rows * row_bytes))
      fail();
    for (std::size_t i = 0; i < rows; ++i) {
      const std::string_view row = std::string_view(block).substr(i * row_bytes);
      double* const to = &image.samples[((top + i) * shape_.width + left) * image.width() + plane];
      for (std::size_t k = 0; k < count; ++k)
        to[k / woven * image.width() + k % woven] = sample(row, k, is_host_big_endian);
    }
  };
  for (std::size_t plane = 0; plane < image.width(); plane += woven) {
    for (std::size_t top = 0; top < shape_.height; top += tile.height) {
      for (std::size_t left = 0; left < shape_.width; left += tile.width)
        read_tile(plane, top, left);
    }
  }
  return image;
}

Signal TiffPage::read_contiguous(std::size_t count) const {
  Signal stack = read(true);
  const std::size_t start = TIFFGetStrileOffset(file_.get(), 0);
  const std::string_view data =
      std::string_view(input_.bytes).substr(std::min(start, input_.bytes.size()));
  if (file_.field<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE ||
      TIFFIsTiled(file_.get()) != 0 || bits_ % 8 != 0 ||
      (bands_ > 1 && stack.storage.channels_first) || colours_ == PHOTOMETRIC_YCBCR ||
      count > std::min(most_values, data.size() / (bits_ / 8)) / stack.samples.size())
    input_.fail(
        fmt::format("its description promises {} pages, but the file does not hold them", count));
  stack.samples.resize(stack.samples.size() * count);
  for (std::size_t k = 0; k < stack.samples.size(); ++k)
    stack.samples[k] = sample(data, k, TIFFIsBigEndian(file_.get()) != 0);
  return stack;
}

// Asking for the file's own orientation leaves the pixels in their stored order.
Signal TiffPage::read_rendered() const {
  std::vector<std::uint32_t> raster(shape_.height * shape_.width);
  if (TIFFReadRGBAImageOriented(file_.get(), static_cast<std::uint32_t>(shape_.width),
                                static_cast<std::uint32_t>(shape_.height), raster.data(),
                                file_.field<std::uint16_t>(TIFFTAG_ORIENTATION), 1) == 0)
    fail();
  Signal image = blank_image(shape_, 3, 8);
  for (std::size_t k = 0; k < image.samples.size(); ++k)
    image.samples[k] = raster[k / 3] >> (8 * (k % 3)) & 255U;
  return image;
}

}  // namespace krylp::formats
