#include "formats/matrix.hpp"

#include <fmt/core.h>

#include <krylp/basis_pursuit.hpp>
#include <krylp/matrices.hpp>

#include "formats/npy.hpp"
#include "formats/table_columns.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp::formats {
namespace {

OperatorPtr as_operator(const Input& input, Array array, std::size_t first_column = 0) {
  const auto [rows, columns] = matrix_shape(input, array.sides);
  const auto bad =
      std::ranges::find_if(array.values, [](double value) { return !std::isfinite(value); });
  if (bad != array.values.end()) {
    const std::size_t k =
        static_cast<std::size_t>(bad - array.values.begin()) / (array.is_complex ? 2 : 1);
    input.fail(fmt::format("entry [{}, {}] is {}; every value must be a finite number", k / columns,
                           first_column + k % columns, *bad));
  }
  return array.is_complex ? complex_matrix(rows, columns, from_parts(array.values))
                          : dense_matrix(rows, columns, std::move(array.values));
}

OperatorPtr as_operator(const Input& input, const SparseArray& array) {
  std::vector<Triplet> real;
  for (const auto& [i, j, value] : array.entries) {
    if (!std::isfinite(value.real() + value.imag()))
      input.fail(fmt::format("entry [{}, {}] is not finite, as every value must be", i, j));
    if (!array.is_complex) real.push_back({i, j, value.real()});
  }
  return array.is_complex ? complex_sparse_matrix(array.rows, array.columns, array.entries)
                          : sparse_matrix(array.rows, array.columns, real);
}

Matrix as_matrix(const Input& input, AnyArray array) {
  return {std::visit([&](auto& own) { return as_operator(input, std::move(own)); }, array)};
}

}  // namespace

Matrix parse_matrix(Input input, const TextOptions& options, Notes& notes) {
  if (is_npy(input.bytes))
    return as_matrix(input, NpyArray(input.name, input.bytes).read_block(0, 1));
  if (is_zip(input.bytes)) return as_matrix(input, parse_npz(input, notes));
  if (is_mat(input.bytes)) return as_matrix(input, parse_mat(input, notes));
  decode_text(input);
  if (same_word(trimmed(input.bytes).substr(0, 14), "%%matrixmarket") ||
      file_ending(input.name) == ".mtx")
    return as_matrix(input, parse_matrix_market(input));
  TextOptions tabular = options;
  tabular.expect_columns = true;
  LabelledTable table = parse_labelled_table(input, tabular, false, notes);
  return {as_operator(input, std::move(table.array)), std::move(table.names)};
}

Matrix read_matrix(const std::string& path, const TextOptions& options, Notes& notes) {
  if (const auto array = NpyArray::open(path))
    return as_matrix({path, {}}, array->read_block(0, 1));
  return parse_matrix(read_input(path), options, notes);
}

OperatorPtr read_matrix_block(const std::string& path, std::size_t part, std::size_t parts) {
  const auto array = NpyArray::open(path);
  if (!array)
    Input{path, {}}.fail(
        "cannot open it as an uncompressed .npy file, the one format that ranks can read in "
        "blocks");
  Array block = array->read_block(part, parts);
  if (block.is_complex)
    Input{path, {}}.fail("it is complex, and only a real matrix can be shared among ranks");
  return as_operator({path, {}}, std::move(block), array->first_column(part, parts));
}

}  // namespace krylp::formats
