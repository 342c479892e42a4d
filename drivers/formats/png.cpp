#include <png.h>

#include <stdexcept>

#include "formats/image_codecs.hpp"

namespace krylp::formats {
namespace {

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

  Signal read() {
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

    Signal image =
        blank_image(shape, png_get_channels(png_, info_), png_get_bit_depth(png_, info_));
    for (std::size_t k = 0; k < image.samples.size(); ++k)
      image.samples[k] = big_endian_sample(raster.data(), k, image.bits == 16);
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

/// Creates nothing that has a destructor, since libpng reports errors by longjmp.
bool write_png(png_structp png, png_infop info, const Signal& pixels, const std::string& raster) {
  if (setjmp(png_jmpbuf(png)) != 0) return false;
  const Shape shape = pixels.image.value();
  png_set_user_limits(png, most_values, most_values);
  png_set_IHDR(png, info, static_cast<png_uint_32>(shape.width),
               static_cast<png_uint_32>(shape.height), pixels.bits > 8 ? 16 : 8,
               pixels.channels == 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
               PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_write_info(png, info);
  for (std::size_t first = 0; first < raster.size(); first += raster.size() / shape.height)
    png_write_row(png, reinterpret_cast<png_const_bytep>(&raster[first]));
  png_write_end(png, nullptr);
  return true;
}

}  // namespace

Signal parse_png(const Input& input) { return PngReader(input).read(); }

std::string encode_png(const Signal& pixels) {
  const std::string raster = big_endian_raster(pixels);
  std::string bytes;
  bytes.reserve(2 * raster.size() + 1024);  // So that the callback cannot throw.
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  if (info == nullptr) throw std::bad_alloc();
  png_set_write_fn(
      png, &bytes,
      [](png_structp own, png_bytep from, std::size_t count) {
        static_cast<std::string*>(png_get_io_ptr(own))
            ->append(reinterpret_cast<const char*>(from), count);
      },
      [](png_structp) {});
  const bool is_written = write_png(png, info, pixels, raster);
  png_destroy_write_struct(&png, &info);
  if (!is_written) throw std::runtime_error("cannot encode PNG");
  return bytes;
}

}  // namespace krylp::formats
