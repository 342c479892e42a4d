#include <fmt/core.h>

#include <cstring>
#include <stdexcept>

#include "formats/image_codecs.hpp"
#include "formats/tiff_file.hpp"

namespace krylp::formats {
namespace {

template <class Number>
std::string packed_row(ConstView values) {
  // A negative value goes through a signed integer, whose low bits are then its two's complement.
  using Wide = std::conditional_t<std::is_integral_v<Number>, std::int64_t, double>;
  std::string row(values.size() * sizeof(Number), '\0');
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto number = static_cast<Number>(static_cast<Wide>(values[k]));
    std::memcpy(&row[k * sizeof number], &number, sizeof number);
  }
  return row;
}

std::string bitmap_row(ConstView values) {
  std::string row((values.size() + 7) / 8, '\0');
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] != 0) row[k / 8] = static_cast<char>(row[k / 8] | 128 >> k % 8);
  }
  return row;
}

struct SampleType {
  int bits;
  std::string (*row)(ConstView);
};

// Few programs read other depths, so each goes into the next of these.
SampleType sample_type(const Signal& pixels) {
  if (pixels.bits == 0)
    return pixels.storage.float_bits == 64 ? SampleType{64, packed_row<double>}
                                           : SampleType{32, packed_row<float>};
  if (pixels.bits == 1 && pixels.channels == 1 && !pixels.storage.is_signed) return {1, bitmap_row};
  if (pixels.bits <= 8) return {8, packed_row<std::uint8_t>};
  return pixels.bits <= 16 ? SampleType{16, packed_row<std::uint16_t>}
                           : SampleType{32, packed_row<std::uint32_t>};
}

void require_encoded(bool has_succeeded) {
  if (!has_succeeded)
    throw std::runtime_error(fmt::format("cannot encode TIFF: {}", TiffFile::error()));
}

void write_tiff_page(TIFF* file, const Signal& pixels, ConstView values) {
  const auto set = [&](ttag_t tag, auto... settings) {
    require_encoded(TIFFSetField(file, tag, settings...) != 0);
  };
  const Storage& storage = pixels.storage;
  const SampleType type = sample_type(pixels);
  const auto height = static_cast<std::uint32_t>(pixels.sides[pixels.sides.size() - 2]);
  const std::size_t colours = pixels.channels == 3 ? 3 : 1;
  std::vector<std::uint16_t> extras(pixels.channels - colours, EXTRASAMPLE_UNSPECIFIED);
  if (!storage.alpha.empty()) extras.push_back(EXTRASAMPLE_UNASSALPHA);
  set(TIFFTAG_IMAGELENGTH, height);
  set(TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(pixels.sides.back()));
  set(TIFFTAG_SAMPLESPERPIXEL, static_cast<int>(colours + extras.size()));
  set(TIFFTAG_BITSPERSAMPLE, type.bits);
  set(TIFFTAG_SAMPLEFORMAT, pixels.bits == 0    ? SAMPLEFORMAT_IEEEFP
                            : storage.is_signed ? SAMPLEFORMAT_INT
                                                : SAMPLEFORMAT_UINT);
  set(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
  set(TIFFTAG_PHOTOMETRIC, colours == 3            ? PHOTOMETRIC_RGB
                           : storage.white_is_zero ? PHOTOMETRIC_MINISWHITE
                                                   : PHOTOMETRIC_MINISBLACK);
  if (!extras.empty()) set(TIFFTAG_EXTRASAMPLES, static_cast<int>(extras.size()), extras.data());
  if (storage.orientation != 1) {
    set(TIFFTAG_ORIENTATION, storage.orientation);
    // Pillow scrambles a turned image that is not compressed.
    set(TIFFTAG_COMPRESSION, COMPRESSION_LZW);
  }
  const std::size_t length = values.size() / height;
  for (std::uint32_t i = 0; i < height; ++i)
    require_encoded(
        TIFFWriteScanline(file, type.row(values.subspan(i * length, length)).data(), i, 0) >= 0);
  require_encoded(TIFFWriteDirectory(file) != 0);
}

}  // namespace

std::string encode_tiff(const Signal& pixels) {
  MemoryFile memory;
  {
    const TiffFile file(memory, "w");
    require_encoded(file.get() != nullptr);
    const std::vector<double> values = with_alpha(pixels);
    const std::size_t page_size = values.size() / (pixels.sides.size() == 3 ? pixels.sides[0] : 1);
    for (std::size_t first = 0; first < values.size(); first += page_size)
      write_tiff_page(file.get(), pixels, ConstView(values).subspan(first, page_size));
  }
  return memory.take();
}

}  // namespace krylp::formats
