// NumPy's array format, versions 1 to 3.
#pragma once

#include <functional>
#include <krylp/transforms.hpp>
#include <optional>

#include "formats/array.hpp"

namespace krylp::formats {

[[nodiscard]] inline bool is_npy(std::string_view bytes) { return bytes.starts_with("\x93NUMPY"); }

/// An array in either byte order and memory order, read on demand so that a block of columns costs
/// only its own memory.
class NpyArray {
 public:
  /// Copies `count` bytes from `offset`; the range is always inside the file.
  using Fetch = std::function<void(std::size_t offset, std::size_t count, char* to)>;

  NpyArray(std::string name, std::size_t size, Fetch fetch);
  /// `bytes` must outlive this.
  NpyArray(std::string name, std::string_view bytes);
  /// Gives nothing unless `path` is a plain, uncompressed .npy file.
  [[nodiscard]] static std::optional<NpyArray> open(const std::string& path);

  [[nodiscard]] Array read_all() const;
  /// Block `part` of `parts` nearly equal blocks of columns. A vector counts as one column.
  [[nodiscard]] Array read_block(std::size_t part, std::size_t parts) const;
  [[nodiscard]] std::size_t first_column(std::size_t part, std::size_t parts) const;

 private:
  void parse_type(std::string_view description);
  void parse_shape(std::string_view shape, std::size_t available);
  void read_run(std::size_t first, std::size_t count, double* to, std::size_t stride) const;
  [[nodiscard]] double decode(const char* item) const;

  Input source_;
  Fetch fetch_;
  std::vector<std::size_t> sides_;
  std::size_t data_offset_ = 0;
  std::size_t item_size_ = 0;  ///< Of one part of an entry.
  std::size_t parts_ = 1;
  char kind_ = 'f';
  bool big_endian_ = false;
  bool by_columns_ = false;
};

/// As float64 or complex128.
[[nodiscard]] std::string encode_npy(ConstView values, const std::vector<std::size_t>& sides,
                                     bool is_complex = false);

}  // namespace krylp::formats
