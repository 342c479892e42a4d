// NumPy's zip of .npy files, and the layout that scipy.sparse.save_npz gives it.
#include <fmt/core.h>
#include <zip.h>

#include <algorithm>
#include <cmath>

#include "formats/array.hpp"
#include "formats/npy.hpp"

namespace krylp::formats {
namespace {

// Enough of a member to see its shape.
constexpr std::size_t header_bytes = 256;

class Archive {
 public:
  explicit Archive(const Input& input) : input_(input) {
    zip_source_t* const source =
        zip_source_buffer_create(input.bytes.data(), input.bytes.size(), 0, nullptr);
    zip_.reset(source != nullptr ? zip_open_from_source(source, ZIP_RDONLY, nullptr) : nullptr);
    if (!zip_) {
      zip_source_free(source);
      input.fail("it is a zip archive that is damaged or cut short");
    }
    for (zip_int64_t k = 0; k < zip_get_num_entries(zip_.get(), 0); ++k) {
      const char* const entry = zip_get_name(zip_.get(), k, 0);
      const std::string_view name = entry != nullptr ? entry : "";
      if (name.starts_with("xl/") || name == "content.xml")
        input.fail("it is a spreadsheet (.xlsx or .ods); save the data as .csv");
      if (name.ends_with(".npy")) names.emplace_back(name.substr(0, name.size() - 4));
    }
    if (names.empty())
      input.fail("it is a zip archive with no .npy array in it; extract the data first");
  }

  [[nodiscard]] bool has(std::string_view name) const {
    return std::ranges::find(names, name) != names.end();
  }

  /// Up to `most` bytes. With a short read the checksum is not checked.
  [[nodiscard]] std::string bytes(const std::string& name,
                                  std::size_t most = largest_file + 1) const {
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen(zip_.get(), (name + ".npy").c_str(), 0), zip_fclose);
    std::string contents;
    std::string chunk(std::min<std::size_t>(most, 1U << 16U), '\0');
    while (contents.size() < most) {
      const zip_int64_t count = file ? zip_fread(file.get(), chunk.data(), chunk.size()) : -1;
      if (count < 0)
        input_.fail(fmt::format("its array {} is missing or damaged", in_quotes(name)));
      if (count == 0) break;
      contents.append(chunk, 0, static_cast<std::size_t>(count));
    }
    if (contents.size() > largest_file)
      input_.fail(fmt::format("it holds more than the limit of {} bytes", largest_file));
    return contents;
  }

  [[nodiscard]] Array array(const std::string& name) const {
    const std::string contents = bytes(name);
    if (contents.substr(0, header_bytes).find("(0,)") != std::string::npos) return {};
    return NpyArray(input_.name, contents).read_all();
  }

  std::vector<std::string> names;

 private:
  const Input& input_;
  std::unique_ptr<zip_t, void (*)(zip_t*)> zip_{nullptr, zip_discard};
};

class SparseLayout {
 public:
  SparseLayout(const Input& input, const Archive& archive)
      : input_(input), archive_(archive), data_(archive.array("data")) {
    const std::vector<double> shape = archive.array("shape").values;
    matrix_ = {index(shape, 0, SIZE_MAX / 2), index(shape, 1, SIZE_MAX / 2), data_.is_complex, {}};
    require_credible_sides(input, matrix_.rows, matrix_.columns);
  }

  SparseArray read() {
    std::string format = archive_.bytes("format");
    format.erase(0, format.find('\n', 10) + 1);
    std::erase(format, '\0');
    if (format == "csr" || format == "csc")
      read_compressed(format == "csr");
    else if (format == "coo")
      read_coordinates();
    else if (format == "dia")
      read_diagonals();
    else
      input_.fail(
          fmt::format("SciPy's format {} is not read; save matrix.tocsr()", in_quotes(format)));
    return std::move(matrix_);
  }

 private:
  [[nodiscard]] std::size_t count() const {
    return data_.values.size() / (data_.is_complex ? 2 : 1);
  }

  [[nodiscard]] std::size_t index(ConstView values, std::size_t k, std::size_t bound) const {
    if (k >= values.size() || !(values[k] >= 0 && values[k] < static_cast<double>(bound)))
      input_.fail("its sparse matrix has an index that is missing or out of range");
    return static_cast<std::size_t>(values[k]);
  }

  void add(std::size_t i, std::size_t j, std::size_t k) {
    matrix_.entries.push_back({i, j,
                               data_.is_complex
                                   ? Complex(data_.values[2 * k], data_.values[2 * k + 1])
                                   : data_.values[k]});
  }

  void read_compressed(bool by_rows) {
    const std::vector<double> starts = archive_.array("indptr").values;
    const std::vector<double> places = archive_.array("indices").values;
    for (std::size_t line = 0, k = 0; line < (by_rows ? matrix_.rows : matrix_.columns); ++line) {
      for (const std::size_t end = index(starts, line + 1, count() + 1); k < end; ++k)
        by_rows ? add(line, index(places, k, matrix_.columns), k)
                : add(index(places, k, matrix_.rows), line, k);
    }
  }

  void read_coordinates() {
    const std::vector<double> rows = archive_.array("row").values;
    const std::vector<double> columns = archive_.array("col").values;
    for (std::size_t k = 0; k < count(); ++k)
      add(index(rows, k, matrix_.rows), index(columns, k, matrix_.columns), k);
  }

  // Row d of the data holds the diagonal at offsets[d], by column.
  void read_diagonals() {
    const std::vector<double> offsets = archive_.array("offsets").values;
    const std::size_t width = offsets.empty() ? 0 : count() / offsets.size();
    for (std::size_t k = 0; k < offsets.size() * width; ++k) {
      const double row = static_cast<double>(k % width) - offsets[k / width];
      if (row >= 0 && row < static_cast<double>(matrix_.rows) && k % width < matrix_.columns)
        add(static_cast<std::size_t>(row), k % width, k);
    }
  }

  const Input& input_;
  const Archive& archive_;
  Array data_;
  SparseArray matrix_;
};

}  // namespace

AnyArray parse_npz(const Input& input, Notes& notes) {
  const Archive archive(input);
  if (input.member.empty() && archive.has("format") && archive.has("shape") && archive.has("data"))
    return SparseLayout(input, archive).read();
  std::vector<Member> members;
  members.reserve(archive.names.size());
  for (const std::string& name : archive.names) {
    const std::string header = archive.bytes(name, header_bytes);
    const auto has = [&](std::string_view text) { return header.find(text) != std::string::npos; };
    members.push_back({name, has("'shape': ()"),
                       has("'descr': '<U") || has("'descr': '|S") ? "text"
                       : has("'descr': '|O")                      ? "Python objects"
                                                                  : ""});
  }
  const std::string contents = archive.bytes(members[chosen_member(input, members, notes)].name);
  return NpyArray(input.name, contents).read_all();
}

}  // namespace krylp::formats
