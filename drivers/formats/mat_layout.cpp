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

/// A version 5 file is a chain of elements, each of which states its type and length. An array is a
/// chain of its own: its class, its sides, its name, and then its numbers or further arrays.
class Version5Check {
 public:
  explicit Version5Check(const Input& input)
      : input_(input), is_big_endian_(input.bytes[126] == 'M') {}

  void run() const {
    for (std::string_view rest = std::string_view(input_.bytes).substr(version_5_header);
         !rest.empty();) {
      const Element variable = next(rest);
      if (variable.type == array_type)
        check_array(variable.data, 0);
      else
        require(variable.type == compressed_type);
    }
  }

 private:
  static constexpr std::size_t tag_size = 8;
  static constexpr std::size_t int32_type = 5, array_type = 14, compressed_type = 15;
  static constexpr std::size_t cell_class = 1, struct_class = 2, object_class = 3,
                               function_class = 16, opaque_class = 17;

  struct Element {
    std::size_t type;
    std::string_view data;
  };

  void require(bool is_sound) const {
    if (!is_sound) input_.fail("the MATLAB file is damaged");
  }
  [[nodiscard]] std::size_t word(std::string_view bytes, std::size_t k) const {
    require(4 * k + 4 <= bytes.size());
    return unsigned_value(bytes.substr(4 * k, 4), is_big_endian_);
  }

  // A short element lies inside its tag, with its length in the upper half of the type.
  Element next(std::string_view& rest) const {
    if (rest.size() < tag_size) input_.fail("the MATLAB file is cut short");
    const std::size_t type = word(rest, 0) & 0xFFFFU;
    const std::size_t short_length = word(rest, 0) >> 16U;
    const std::size_t length = short_length > 0 ? 0 : word(rest, 1);
    if (length > rest.size() - tag_size)
      input_.fail("an array is longer than the file, which is damaged or cut short");
    require(short_length <= 4 &&
            (short_length == 0 || (type != array_type && type != compressed_type)));
    const Element element{
        type, short_length > 0 ? rest.substr(4, short_length) : rest.substr(tag_size, length)};
    const std::size_t padding =
        type == compressed_type ? 0 : (tag_size - length % tag_size) % tag_size;
    rest.remove_prefix(std::min(rest.size(), tag_size + length + padding));
    return element;
  }

  void check_array(std::string_view rest, std::size_t depth) const {
    if (rest.empty()) return;
    const Element flags = next(rest);
    require(flags.data.size() == tag_size && depth <= deepest_mat_nesting);
    const std::size_t kind = word(flags.data, 0) & 255U;
    std::size_t promised = 1;
    if (kind != opaque_class) {
      const Element sides = next(rest);
      require(sides.type == int32_type && sides.data.size() >= tag_size &&
              sides.data.size() % 4 == 0);
      for (std::size_t k = 0; 4 * k < sides.data.size(); ++k)
        promised = std::min(promised * word(sides.data, k), most_values);
    }
    static_cast<void>(next(rest));
    if (kind == struct_class || kind == object_class)
      promised *= field_count(rest, kind == object_class);
    const bool has_arrays = kind == cell_class || kind == struct_class || kind == object_class ||
                            kind == function_class;
    std::size_t arrays = 0;
    while (!rest.empty()) {
      const Element part = next(rest);
      require((part.type == array_type) == has_arrays || kind == opaque_class);
      if (part.type == array_type) check_array(part.data, depth + 1);
      ++arrays;
    }
    if (has_arrays && promised > arrays)
      input_.fail("it states more cells or structs than it holds");
  }

  // The names of the fields all have one length, and an object's class comes before them.
  std::size_t field_count(std::string_view& rest, bool is_object) const {
    if (is_object) static_cast<void>(next(rest));
    const Element length = next(rest);
    require(length.type == int32_type && length.data.size() == 4 && word(length.data, 0) > 0);
    return next(rest).data.size() / word(length.data, 0);
  }

  const Input& input_;
  bool is_big_endian_;
};

}  // namespace

bool is_mat_4(std::string_view bytes) { return version_4_length(bytes).has_value(); }

bool is_mat(std::string_view bytes) {
  const bool has_header = bytes.starts_with("MATLAB ") && bytes.size() >= version_5_header &&
                          (bytes.substr(126, 2) == "IM" || bytes.substr(126, 2) == "MI");
  return has_header || is_mat_4(bytes);
}

void require_whole_mat(const Input& input) {
  is_mat_4(input.bytes) ? require_whole_version_4(input) : Version5Check(input).run();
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
