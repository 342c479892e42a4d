#include <array>
#include <csetjmp>
#include <cstdio>
#include <stdexcept>

#include "formats/image_codecs.hpp"

// It needs FILE and size_t.
#include <jerror.h>
#include <jpeglib.h>

namespace krylp::formats {
namespace {

constexpr int quality = 95;
// The smallest code for a block of 64 pixels is a bit or so.
constexpr std::size_t most_jpeg_pixels_per_byte = 1024;

constexpr std::string_view exif_prefix{"Exif\0\0", 6};
constexpr std::string_view several_pictures_prefix{"MPF\0", 4};
constexpr int exif_marker = JPEG_APP0 + 1;
constexpr int several_pictures_marker = JPEG_APP0 + 2;

/// These warnings are about headers, and every pixel is decoded all the same.
bool is_harmless(int warning) {
  return warning == JWRN_EXTRANEOUS_DATA || warning == JWRN_NOT_SEQUENTIAL ||
         warning == JWRN_JFIF_MAJOR || warning == JWRN_ADOBE_XFORM;
}

/// libjpeg reports errors by a callback that must not return, and damaged data as a mere warning.
struct Errors : jpeg_error_mgr {
  Errors() : jpeg_error_mgr() {
    jpeg_std_error(this);
    error_exit = [](j_common_ptr codec) {
      auto& own = *static_cast<Errors*>(codec->err);
      own.format_message(codec, own.message.data());
      std::longjmp(own.escape, 1);
    };
    emit_message = [](j_common_ptr codec, int level) {
      if (level < 0 && !is_harmless(codec->err->msg_code)) codec->err->error_exit(codec);
    };
  }

  /// Returns whether `call` ran without error. It must create nothing that has a destructor.
  template <class Call>
  bool survives(Call call) {
    if (setjmp(escape) != 0) return false;
    call();
    return true;
  }

  std::jmp_buf escape{};
  std::array<char, JMSG_LENGTH_MAX> message{};
};

}  // namespace

Signal parse_jpeg(const Input& input, Notes& notes) {
  Errors errors;
  jpeg_decompress_struct codec{};
  codec.err = &errors;
  const std::unique_ptr<jpeg_decompress_struct, void (*)(j_decompress_ptr)> owner(
      &codec, jpeg_destroy_decompress);
  const auto guarded = [&](auto call) {
    if (!errors.survives(call))
      input.fail(std::string("cannot read it as JPEG: ") + errors.message.data());
  };
  guarded([&] {
    jpeg_create_decompress(&codec);
    jpeg_mem_src(&codec, reinterpret_cast<const unsigned char*>(input.bytes.data()),
                 input.bytes.size());
    jpeg_save_markers(&codec, exif_marker, UINT16_MAX);
    jpeg_save_markers(&codec, several_pictures_marker, several_pictures_prefix.size());
    jpeg_read_header(&codec, TRUE);
  });
  if (codec.num_components != 1 && codec.num_components != 3)
    input.fail("it is a CMYK JPEG; save it as RGB");
  const Shape shape{codec.image_height, codec.image_width};
  require_fitting(input, shape, input.bytes.size() * most_jpeg_pixels_per_byte);
  Signal image = blank_image(shape, static_cast<std::size_t>(codec.num_components), 8);
  for (jpeg_saved_marker_ptr marker = codec.marker_list; marker != nullptr; marker = marker->next) {
    const std::string_view data(reinterpret_cast<const char*>(marker->data), marker->data_length);
    if (data.starts_with(exif_prefix))
      image.storage.orientation = exif_orientation(data.substr(exif_prefix.size()));
    if (data == several_pictures_prefix)
      notes.push_back(input.name + ": it holds several pictures, and only the first is read");
  }
  std::vector<JSAMPLE> line(shape.width * image.channels);
  guarded([&] {
    jpeg_start_decompress(&codec);
    for (std::size_t first = 0; first < image.samples.size(); first += line.size()) {
      JSAMPROW row = line.data();
      jpeg_read_scanlines(&codec, &row, 1);
      std::copy(line.begin(), line.end(), &image.samples[first]);
    }
  });
  return image;
}

std::string encode_jpeg(const Signal& pixels) {
  Errors errors;
  jpeg_compress_struct codec{};
  codec.err = &errors;
  std::string raster = big_endian_raster(pixels);
  const std::string exif = std::string(exif_prefix) + exif_block(pixels.storage.orientation);
  unsigned char* encoded = nullptr;
  unsigned long size = 0;
  const bool is_written = errors.survives([&] {
    jpeg_create_compress(&codec);
    jpeg_mem_dest(&codec, &encoded, &size);
    codec.image_height = static_cast<JDIMENSION>(pixels.sides[0]);
    codec.image_width = static_cast<JDIMENSION>(pixels.sides[1]);
    codec.input_components = static_cast<int>(pixels.channels);
    codec.in_color_space = pixels.channels == 3 ? JCS_RGB : JCS_GRAYSCALE;
    jpeg_set_defaults(&codec);
    jpeg_set_quality(&codec, quality, TRUE);
    // Colour keeps its full resolution.
    codec.comp_info[0].h_samp_factor = codec.comp_info[0].v_samp_factor = 1;
    jpeg_start_compress(&codec, TRUE);
    if (pixels.storage.orientation != 1)
      jpeg_write_marker(&codec, exif_marker, reinterpret_cast<const JOCTET*>(exif.data()),
                        static_cast<unsigned>(exif.size()));
    for (std::size_t first = 0; first < raster.size();
         first += raster.size() / codec.image_height) {
      auto* row = reinterpret_cast<JSAMPROW>(&raster[first]);
      jpeg_write_scanlines(&codec, &row, 1);
    }
    jpeg_finish_compress(&codec);
  });
  jpeg_destroy_compress(&codec);
  const std::unique_ptr<unsigned char, void (*)(void*)> owner(encoded, std::free);
  if (!is_written)
    throw std::runtime_error(std::string("cannot encode JPEG: ") + errors.message.data());
  return {reinterpret_cast<const char*>(encoded), size};
}

}  // namespace krylp::formats
