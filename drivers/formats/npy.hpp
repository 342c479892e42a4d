// NumPy's array format, versions 1 to 3.
#pragma once

#include <functional>
#include <krylp/transforms.hpp>
#include <optional>

#include "formats/input.hpp"

namespace krylp::formats {

[[nodiscard]] inline bool is_npy(std::string_view bytes) { return bytes.starts_with("\x93NUMPY"); }

/// A real array of up to two dimensions, in either byte order and memory order, read on demand so
/// that a block of columns costs only its own memory. A vector counts as one column.
class NpyArray {
 public:
  /// Copies `count` bytes from `offset`; the range is always inside the file.
  using Fetch = std::function<void(std::size_t offset, std::size_t count, char* to)>;

  NpyArray(std::string name, std::size_t size, Fetch fetch);
  /// `bytes` must outlive this.
  NpyArray(std::string name, std::string_view bytes);
  /// Gives nothing unless `path` is a plain, uncompressed .npy file.
  [[nodiscard]] static std::optional<NpyArray> open(const std::string& path);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }
  /// These columns, row by row.
  [[nodiscard]] std::vector<double> read_columns(std::size_t first, std::size_t count) const;

 private:
  void parse_type(std::string_view description);
  void parse_shape(std::string_view shape, std::size_t available);
  [[nodiscard]] double decode(const char* item) const;

  Input source_;
  Fetch fetch_;
  std::size_t data_offset_ = 0, rows_ = 1, columns_ = 1, item_size_ = 0;
  char kind_ = 'f';
  bool big_endian_ = false;
  bool by_columns_ = false;
};

/// Doubles, with two dimensions if there is a shape.
[[nodiscard]] std::string encode_npy(ConstView values, std::optional<Shape> shape);

}  // namespace krylp::formats
