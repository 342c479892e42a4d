// What is checked before matio sees a file, since it allocates whatever the file states.
#include <array>
#include <optional>

#include "formats/binary.hpp"
#include "formats/mat_versions.hpp"

namespace krylp::formats {
namespace {

constexpr std::size_t version_5_header = 128;

/// Version 4 has no signature. Each variable starts with five numbers: its type, its rows and
/// columns, whether it is complex, and the length of its name. Returns the length of all of it.
std::optional<std::size_t> version_4_length(std::string_view bytes) {
  constexpr std::size_t header = 20;
  constexpr std::size_t longest_name = 256;
  constexpr std::array<std::size_t, 6> item_sizes{8, 4, 4, 2, 2, 1};
  if (bytes.size() <= header) return std::nullopt;
  const bool is_big_endian = bytes[2] != 0;
  const auto number = [&](std::size_t k) {
    return unsigned_value(bytes.substr(4 * k, 4), is_big_endian);
  };
  // The type's decimal digits are the byte order, 0, the kind of number, and the kind of matrix.
  const std::size_t type = number(0) - (is_big_endian ? 1000 : 0);
  const std::size_t name = number(4);
  if (type / 10 >= item_sizes.size() || type % 10 > 2 ||
      std::max(number(1), number(2)) > most_values || number(3) > 1 || name < 2 ||
      name > longest_name || bytes.find('\0', header) != header + name - 1)
    return std::nullopt;
  return header + name + number(1) * number(2) * (number(3) + 1) * item_sizes[type / 10];
}

void require_whole_version_4(const Input& input) {
  for (std::string_view rest = input.bytes; !rest.empty();) {
    const std::size_t length = version_4_length(rest).value_or(SIZE_MAX);
    if (length > rest.size()) input.fail("the MATLAB file is cut short");
    rest.remove_prefix(length);
  }
}

// A version 5 file is a chain of elements, each of which states its type and length, and an array
// is a chain of its own.
void require_whole_version_5(const Input& input) {
  constexpr std::size_t tag_size = 8;
  constexpr std::size_t array_type = 14;
  const std::string_view bytes = input.bytes;
  const bool is_big_endian = bytes[126] == 'M';
  const auto word_at = [&](std::size_t place) {
    if (place + 4 > bytes.size()) input.fail("the MATLAB file is cut short");
    return unsigned_value(bytes.substr(place, 4), is_big_endian);
  };
  for (std::size_t place = version_5_header, end = 0; place < bytes.size(); place = end) {
    end = place + tag_size + word_at(place + 4);
    if (end > bytes.size()) input.fail("the MATLAB file is cut short");
    if (word_at(place) != array_type) continue;
    for (std::size_t part = place + tag_size; part + tag_size <= end; part += tag_size) {
      // A short element lies inside its tag, with its length in the upper half of the type.
      const std::size_t type = word_at(part);
      if (type == array_type || type >> 16U != 0) continue;
      const std::size_t length = word_at(part + 4);
      if (length > bytes.size() - part) input.fail("its array is longer than the file");
      part += (length + tag_size - 1) / tag_size * tag_size;
    }
  }
}

}  // namespace

bool is_mat_4(std::string_view bytes) { return version_4_length(bytes).has_value(); }

bool is_mat(std::string_view bytes) {
  const bool has_header = bytes.starts_with("MATLAB ") && bytes.size() >= version_5_header &&
                          (bytes.substr(126, 2) == "IM" || bytes.substr(126, 2) == "MI");
  return has_header || is_mat_4(bytes);
}

void require_whole_mat(const Input& input) {
  is_mat_4(input.bytes) ? require_whole_version_4(input) : require_whole_version_5(input);
}

std::size_t mat_entry_count(const Input& input, const Sides& sides) {
  std::size_t count = 1;
  for (const std::size_t side : sides) {
    if (side == 0) input.fail("the array is empty");
    if (side > std::min(most_values, input.bytes.size() * deflate_ratio) / count)
      input.fail("its array is larger than the limit, or than the file could hold");
    count *= side;
  }
  return count;
}

}  // namespace krylp::formats
