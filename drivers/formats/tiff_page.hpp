#pragma once

#include "formats/image_codecs.hpp"
#include "formats/tiff_file.hpp"

namespace krylp::formats {

/// The best of TIFF's compressions shrink a blank page about this much.
inline constexpr std::size_t most_tiff_pixels_per_byte = 20000;

/// The current directory of a TIFF file.
class TiffPage {
 public:
  TiffPage(const Input& input, const TiffFile& file);

  /// Its size and kind, such as "20 x 36 x 3 of 8-bit integers". Pages of one stack agree in that.
  [[nodiscard]] std::string description() const;
  /// Every band as it is stored, transparency included. Only palettes and colour spaces that
  /// libtiff must decode give red, green and blue instead.
  [[nodiscard]] Signal read(bool keeps_indices) const;
  /// This page and the `count` − 1 that follow it in the file, which have no directories.
  [[nodiscard]] Signal read_contiguous(std::size_t count) const;
  /// The value of an opaque pixel, if the last band that read() gives is transparency.
  [[nodiscard]] std::optional<double> opaque() const;
  [[nodiscard]] bool has_palette() const { return colours_ == PHOTOMETRIC_PALETTE; }

  [[noreturn]] void fail() const;

 private:
  [[nodiscard]] Signal blank() const;
  [[nodiscard]] double sample(std::string_view row, std::size_t k, bool big_endian) const;
  [[nodiscard]] Signal read_samples() const;
  [[nodiscard]] Signal read_rendered() const;

  const Input& input_;
  const TiffFile& file_;
  Shape shape_;
  std::size_t bands_, parts_;
  std::size_t bits_;  ///< Of one part of a sample.
  int colours_;
  char kind_;
};

}  // namespace krylp::formats
