#include "formats/npy.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <numeric>

#include "formats/binary.hpp"
#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

constexpr std::size_t longest_header = 65536;

/// What follows 'key': in the header, which is a Python dictionary.
std::string_view header_value(const Input& source, std::string_view header, std::string_view key) {
  const std::size_t place = header.find(key);
  const std::size_t colon = header.find(':', place);
  if (colon == std::string_view::npos) source.fail(fmt::format("its .npy header has no '{}'", key));
  return trimmed(header.substr(colon + 1));
}

}  // namespace

NpyArray::NpyArray(std::string name, std::string_view bytes)
    : NpyArray(std::move(name), bytes.size(),
               [bytes](std::size_t offset, std::size_t count, char* to) {
                 bytes.copy(to, count, offset);
               }) {}

NpyArray::NpyArray(std::string name, std::size_t size, Fetch fetch)
    : source_{std::move(name), {}}, fetch_(std::move(fetch)) {
  std::string header(12, '\0');
  if (size < header.size()) source_.fail("its .npy header is cut short");
  fetch_(0, header.size(), header.data());
  if (!is_npy(header)) source_.fail("its .npy header is damaged");
  if (header[6] < 1 || header[6] > 3)
    source_.fail(
        fmt::format(".npy version {} is not known; 1 to 3 are", static_cast<int>(header[6])));
  const std::size_t length_size = header[6] == 1 ? 2 : 4;
  const std::size_t length = unsigned_value({&header[8], length_size}, false);
  data_offset_ = 8 + length_size + length;
  if (data_offset_ > size || length > longest_header)
    source_.fail("its .npy header is cut short or damaged");
  header.resize(length);
  fetch_(8 + length_size, length, header.data());

  parse_type(header_value(source_, header, "descr"));
  by_columns_ = header_value(source_, header, "fortran_order").starts_with("True");
  parse_shape(header_value(source_, header, "shape"),
              (size - data_offset_) / (item_size_ * parts_));
}

std::optional<NpyArray> NpyArray::open(const std::string& path) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(path, error)) return std::nullopt;
  const auto file = std::make_shared<std::ifstream>();
  file->rdbuf()->pubsetbuf(nullptr, 0);  // Read-ahead would fetch other ranks' columns.
  file->open(path, std::ios::binary);
  std::string magic(6, '\0');
  if (!file->read(magic.data(), std::ssize(magic)) || !is_npy(magic)) return std::nullopt;
  return NpyArray(path, std::filesystem::file_size(path),
                  [file, path](std::size_t offset, std::size_t count, char* to) {
                    if (!file->seekg(static_cast<std::streamoff>(offset))
                             .read(to, static_cast<std::streamsize>(count)))
                      Input{path, {}}.fail("cannot read it to the end");
                  });
}

void NpyArray::parse_type(std::string_view description) {
  if (description.size() < 4 || description[0] == '[')
    source_.fail("it holds records; save one field as a plain array");
  const std::string_view type = description.substr(1, description.find(description[0], 1) - 1);
  const bool has_order = type.find_first_of("<>|=") == 0;
  const std::string_view code = type.substr(has_order ? 1 : 0);
  big_endian_ = type.starts_with('>');
  kind_ = code.empty() ? '?' : code[0];
  item_size_ = code.empty() ? 0 : parse_count(code.substr(1)).value_or(0);
  if (kind_ == 'c') {
    kind_ = 'f';
    parts_ = 2;
    item_size_ /= 2;
  }
  const bool known =
      kind_ == 'i' || kind_ == 'u' || kind_ == 'b' || (kind_ == 'f' && item_size_ > 1);
  if (!known || !std::has_single_bit(item_size_) || item_size_ > 8) {
    source_.fail(
        fmt::format("its type {} is not read; save it as booleans, integers, or real or complex "
                    "floats of up to 64 bits",
                    in_quotes(type)));
  }
}

void NpyArray::parse_shape(std::string_view shape, std::size_t available) {
  const std::size_t close = shape.find(')');
  if (!shape.starts_with('(') || close == std::string_view::npos)
    source_.fail("its .npy header has a damaged shape");
  std::vector<std::size_t> sides;
  for (std::string_view text : split(shape.substr(1, close - 1), ',')) {
    text = trimmed(text.substr(0, text.find('L')));  // Python 2 wrote 3L.
    if (text.empty()) continue;
    const auto side = parse_count(text);
    if (!side) source_.fail("its .npy header has a damaged shape");
    if (*side == 0) source_.fail("the array is empty");
    if (*side > available)
      source_.fail(
          fmt::format("its header promises the shape {}, which is more than the file holds",
                      in_quotes(shape.substr(0, close + 1))));
    available /= *side;
    sides.push_back(*side);
  }
  if (available == 0) source_.fail("its header promises a value that the file does not hold");
  sides_ = std::move(sides);
}

double NpyArray::decode(const char* item) const {
  return binary_number(unsigned_value({item, item_size_}, big_endian_), 8 * item_size_, kind_);
}

// Entries `first` on, in the file's order, to every `stride`th entry from `to`.
void NpyArray::read_run(std::size_t first, std::size_t count, double* to,
                        std::size_t stride) const {
  constexpr std::size_t longest_run = std::size_t{1} << 16U;
  std::string run(std::min(count, longest_run) * parts_ * item_size_, '\0');
  for (std::size_t done = 0; done < count; done += longest_run) {
    const std::size_t numbers = std::min(longest_run, count - done) * parts_;
    fetch_(data_offset_ + (first + done) * parts_ * item_size_, numbers * item_size_, run.data());
    for (std::size_t k = 0; k < numbers; k += parts_) {
      for (std::size_t part = 0; part < parts_; ++part)
        to[(done * parts_ + k) * stride + part] = decode(&run[(k + part) * item_size_]);
    }
  }
}

Array NpyArray::read_all() const {
  const std::size_t count =
      std::accumulate(sides_.begin(), sides_.end(), std::size_t{1}, std::multiplies());
  if (count > most_values)
    source_.fail(fmt::format("it holds more than the limit of {} values", most_values));
  Array array{sides_, parts_ == 2, std::vector<double>(count * parts_)};
  read_run(0, count, array.values.data(), 1);
  return by_columns_ ? in_c_order(array) : array;
}

std::size_t NpyArray::first_column(std::size_t part, std::size_t parts) const {
  return matrix_shape(source_, sides_).second * part / parts;
}

Array NpyArray::read_block(std::size_t part, std::size_t parts) const {
  const auto [rows, columns] = matrix_shape(source_, sides_);
  const std::size_t first = first_column(part, parts);
  const std::size_t count = first_column(part + 1, parts) - first;
  Array block{{rows, count}, parts_ == 2, std::vector<double>(rows * count * parts_)};
  for (std::size_t line = 0; line < (by_columns_ ? count : rows) && count > 0; ++line) {
    by_columns_ ? read_run((first + line) * rows, rows, &block.values[line * parts_], count)
                : read_run(line * columns + first, count, &block.values[line * count * parts_], 1);
  }
  return block;
}

std::string encode_npy(ConstView values, const std::vector<std::size_t>& sides, bool is_complex) {
  std::string shape;
  for (const std::size_t side : sides)
    shape += fmt::format("{}{}", shape.empty() ? "" : ", ", side);
  std::string header = fmt::format("{{'descr': '{}{}', 'fortran_order': False, 'shape': ({}{}), }}",
                                   std::endian::native == std::endian::big ? '>' : '<',
                                   is_complex ? "c16" : "f8", shape, sides.size() == 1 ? "," : "");
  header.append(63 - (10 + header.size()) % 64, ' ').push_back('\n');
  std::string bytes = "\x93NUMPY";
  bytes +=
      {'\1', '\0', static_cast<char>(header.size() % 256), static_cast<char>(header.size() / 256)};
  return bytes.append(header).append(reinterpret_cast<const char*>(values.data()),
                                     values.size_bytes());
}

}  // namespace krylp::formats
