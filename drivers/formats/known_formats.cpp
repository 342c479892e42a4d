#include "formats/known_formats.hpp"

#include <fmt/core.h>

#include <array>

namespace krylp::formats {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view magic, name, advice;
};

constexpr std::string_view unpack = "only gzip and bzip2 compression is read, so unpack it first";
constexpr std::string_view to_table = "save the data as .csv or .npy";
constexpr std::string_view to_image = "save it as PNG, TIFF or JPEG";
constexpr std::string_view to_sound = "save its sound as WAV or FLAC";
constexpr std::string_view misplaced = "that is not read in this place";

constexpr std::array<Signature, 36> signatures{{
    {0,
     "\xFD"
     "7zXZ",
     "an xz archive", unpack},
    {0, "\x28\xB5\x2F\xFD", "a Zstandard archive", unpack},
    {0, "7z\xBC\xAF", "a 7-Zip archive", unpack},
    {0, "Rar!\x1A", "a RAR archive", unpack},
    {257, "ustar", "a tar archive", unpack},
    {0, "PK\3\4", "a zip archive", unpack},
    {0, "\x89HDF", "an HDF5 or NetCDF-4 file", to_table},
    {0, "CDF\1", "a NetCDF file", to_table},
    {0, "CDF\2", "a NetCDF file", to_table},
    {0, "\xD0\xCF\x11\xE0", "an Excel (.xls) or other Office file", to_table},
    {0, "PAR1\x15", "a Parquet file", to_table},
    {0, "ARROW1", "an Arrow or Feather file", to_table},
    {0, "SQLite format 3", "an SQLite database", to_table},
    {0, "\x80\4\x95", "a Python pickle", to_table},
    {0, "\x80\5\x95", "a Python pickle", to_table},
    {0, "X\n\0\0\0"sv, "an R data file", to_table},
    {0, "RDX3\n", "an R data file", to_table},
    {0, "SIMPLE  =", "a FITS file", to_table},
    {128, "DICM", "a DICOM file", to_table},
    {344, "n+1\0"sv, "a NIfTI file", to_table},
    {0, "\xC3\x40\xF1\x40", "a SEG-Y file", to_table},
    {0, "%PDF-", "a PDF document", to_table},
    {0, "GIF87a", "a GIF image", to_image},
    {0, "GIF89a", "a GIF image", to_image},
    {8, "WEBPVP8", "a WebP image", to_image},
    {4, "ftyphei", "a HEIF image", to_image},
    {4, "ftypavif", "an AVIF image", to_image},
    {4, "jP  \r\n", "a JPEG 2000 image", to_image},
    {0, "v/1\1", "an OpenEXR image", to_image},
    {0, "8BPS\0"sv, "a Photoshop image", to_image},
    {4, "ftyp", "an MP4, M4A or QuickTime file", to_sound},
    {0, "\x1A\x45\xDF\xA3", "a Matroska or WebM file", to_sound},
    {8, "AVI LIST", "an AVI file", to_sound},
    {0, "MThd\0"sv, "a MIDI file", to_sound},
    {0, "\x89PNG", "a PNG image", misplaced},
    {0, "\xFF\xD8\xFF", "a JPEG image", misplaced},
}};

}  // namespace

void refuse_known_format(const Input& input) {
  const std::string_view bytes = input.bytes;
  for (const auto& [offset, magic, name, advice] : signatures) {
    if (offset < bytes.size() && bytes.substr(offset).starts_with(magic))
      input.fail(fmt::format("it is {}; {}", name, advice));
  }
  if (bytes.starts_with("BM") && bytes.size() > 14 && bytes.substr(6, 4) == "\0\0\0\0"sv)
    input.fail(fmt::format("it is a BMP image; {}", to_image));
}

}  // namespace krylp::formats
