#include "formats/matrix.hpp"

#include <fmt/core.h>

#include <krylp/matrices.hpp>

#include "formats/npy.hpp"
#include "formats/table.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp::formats {
namespace {

OperatorPtr npy_block(const std::string& name, const NpyArray& array, std::size_t first,
                      std::size_t count) {
  Vector values = array.read_columns(first, count);
  const auto bad = std::find_if(values.begin(), values.end(),
                                [](double value) { return !std::isfinite(value); });
  if (bad != values.end()) {
    const auto k = static_cast<std::size_t>(bad - values.begin());
    Input{name, {}}.fail(fmt::format("entry [{}, {}] is {}; every value must be a finite number",
                                     k / count, first + k % count, *bad));
  }
  return dense_matrix(array.rows(), count, std::move(values));
}

OperatorPtr table_matrix(const Input& input, const Table& table, Notes& notes) {
  const std::size_t width = table.columns.size();
  const bool labelled = width > 1 && (table.has_row_labels || table.columns[0].numbers == 0);
  const bool trailing_separator =
      width > 1 && table.columns.back().numbers + table.columns.back().words == 0;
  if (labelled) notes.push_back(input.name + ": the first column is taken for row labels");
  const std::size_t first = labelled ? 1 : 0;
  const std::size_t end = std::max(first + 1, width - (trailing_separator ? 1 : 0));
  for (std::size_t j = first; j < end; ++j) table.require_sound(input, j, false);
  Vector values;
  values.reserve(table.cells.size());
  for (std::size_t i = 0; i < table.rows(); ++i)
    values.insert(values.end(), &table.cells[i * width] + first, &table.cells[i * width] + end);
  return dense_matrix(table.rows(), end - first, std::move(values));
}

}  // namespace

OperatorPtr parse_matrix(Input input, const TextOptions& options, Notes& notes) {
  if (is_npy(input.bytes)) {
    const NpyArray array(input.name, input.bytes);
    return npy_block(input.name, array, 0, array.columns());
  }
  decode_text(input);
  if (same_word(trimmed(input.bytes).substr(0, 14), "%%matrixmarket") ||
      file_ending(input.name) == ".mtx")
    return parse_matrix_market(input);
  TextOptions tabular = options;
  tabular.expect_columns = true;
  return table_matrix(input, parse_table(input, TableShape::matrix, tabular, false, notes), notes);
}

OperatorPtr read_matrix(const std::string& path, const TextOptions& options, Notes& notes) {
  if (const auto array = NpyArray::open(path)) return npy_block(path, *array, 0, array->columns());
  return parse_matrix(read_input(path), options, notes);
}

OperatorPtr read_matrix_block(const std::string& path, std::size_t part, std::size_t parts) {
  const auto array = NpyArray::open(path);
  if (!array)
    Input{path, {}}.fail(
        "cannot open it as an uncompressed .npy file, the one format that ranks can read in "
        "blocks");
  const std::size_t first = array->columns() * part / parts;
  return npy_block(path, *array, first, array->columns() * (part + 1) / parts - first);
}

}  // namespace krylp::formats
