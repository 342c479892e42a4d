// MATLAB's files from version 5 on, through matio.
#include <fmt/core.h>
#include <matio.h>

#include "formats/array.hpp"
#include "formats/temporary_file.hpp"

namespace krylp::formats {
namespace {

using MatVariable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

// matio says that it has met damage only in its log, and returns what it has.
thread_local bool has_met_damage = false;

// A version 5 file is a chain of elements, each of which states its type and length, and an array
// is a chain of its own. matio allocates whatever they state.
void require_whole(const Input& input) {
  constexpr std::size_t tag_size = 8;
  const std::string_view bytes = input.bytes;
  const bool is_big_endian = bytes[126] == 'M';
  if (bytes[is_big_endian ? 124 : 125] != 1) return;
  const auto word_at = [&](std::size_t place) {
    if (place + 4 > bytes.size()) input.fail("the MATLAB file is cut short");
    std::size_t word = 0;
    for (std::size_t k = 0; k < 4; ++k)
      word = word << 8U | static_cast<unsigned char>(bytes[place + (is_big_endian ? k : 3 - k)]);
    return word;
  };
  for (std::size_t place = 128, end = 0; place < bytes.size(); place = end) {
    end = place + tag_size + word_at(place + 4);
    if (end > bytes.size()) input.fail("the MATLAB file is cut short");
    if (word_at(place) != MAT_T_MATRIX) continue;
    for (std::size_t part = place + tag_size; part + tag_size <= end; part += tag_size) {
      // A short element lies inside its tag, with its length in the upper half of the type.
      const std::size_t type = word_at(part);
      if (type == MAT_T_MATRIX || type >> 16U != 0) continue;
      const std::size_t length = word_at(part + 4);
      if (length > bytes.size() - part) input.fail("its array is longer than the file");
      part += (length + tag_size - 1) / tag_size * tag_size;
    }
  }
}

double number_at(const Input& input, const void* data, matio_types type, std::size_t k) {
  const auto as = [&]<class Number>(Number) {
    return static_cast<double>(static_cast<const Number*>(data)[k]);
  };
  switch (data != nullptr ? type : MAT_T_UNKNOWN) {
    case MAT_T_DOUBLE:
      return as(double{});
    case MAT_T_SINGLE:
      return as(float{});
    case MAT_T_INT8:
      return as(std::int8_t{});
    case MAT_T_UINT8:
      return as(std::uint8_t{});
    case MAT_T_INT16:
      return as(std::int16_t{});
    case MAT_T_UINT16:
      return as(std::uint16_t{});
    case MAT_T_INT32:
      return as(std::int32_t{});
    case MAT_T_UINT32:
      return as(std::uint32_t{});
    case MAT_T_INT64:
      return as(std::int64_t{});
    case MAT_T_UINT64:
      return as(std::uint64_t{});
    default:
      input.fail("its array is damaged, or holds no numbers");
  }
}

Complex entry_at(const Input& input, const matvar_t& variable, const void* data, std::size_t k) {
  if (variable.isComplex == 0 || data == nullptr)
    return number_at(input, data, variable.data_type, k);
  const auto& halves = *static_cast<const mat_complex_split_t*>(data);
  return {number_at(input, halves.Re, variable.data_type, k),
          number_at(input, halves.Im, variable.data_type, k)};
}

SparseArray sparse_array(const Input& input, const matvar_t& variable) {
  const auto& stored = *static_cast<const mat_sparse_t*>(variable.data);
  SparseArray matrix{variable.dims[0], variable.dims[1], variable.isComplex != 0, {}};
  if (stored.jc == nullptr || stored.njc != matrix.columns + 1)
    input.fail("its sparse matrix is damaged");
  for (std::size_t j = 0, k = 0; j < matrix.columns; ++j) {
    for (; k < stored.jc[j + 1]; ++k) {
      if (k >= stored.nir || k >= stored.ndata || stored.ir[k] >= matrix.rows)
        input.fail("its sparse matrix is damaged");
      matrix.entries.push_back({stored.ir[k], j, entry_at(input, variable, stored.data, k)});
    }
  }
  return matrix;
}

/// Of a dense variable; throws if that is more than the file could hold.
std::size_t entry_count(const Input& input, const matvar_t& variable) {
  std::size_t count = 1;
  for (const std::size_t side : std::span(variable.dims, variable.rank)) {
    if (side == 0) input.fail("the array is empty");
    if (side > std::min(most_values, input.bytes.size() * deflate_ratio) / count)
      input.fail("its array is larger than the limit, or than the file could hold");
    count *= side;
  }
  return count;
}

Array dense_array(const Input& input, const matvar_t& variable) {
  Array array{{variable.dims, variable.dims + variable.rank}, variable.isComplex != 0, {}};
  const std::size_t count = entry_count(input, variable);
  if (variable.nbytes < count * Mat_SizeOf(variable.data_type)) input.fail("its array is damaged");
  for (std::size_t k = 0; k < count; ++k) {
    const Complex entry = entry_at(input, variable, variable.data, k);
    array.values.push_back(entry.real());
    if (array.is_complex) array.values.push_back(entry.imag());
  }
  return in_c_order(array);
}

}  // namespace

AnyArray parse_mat(const Input& input) {
  require_whole(input);
  has_met_damage = false;
  Mat_LogInitFunc("krylp", [](int level, char*) {
    has_met_damage = has_met_damage || level <= MATIO_LOG_LEVEL_CRITICAL;
  });
  const TemporaryFile copy(input.bytes);
  const std::unique_ptr<mat_t, int (*)(mat_t*)> file(Mat_Open(copy.path(), MAT_ACC_RDONLY),
                                                     Mat_Close);
  if (!file) input.fail("cannot read it as a MATLAB file");

  std::vector<MatVariable> variables;
  std::vector<Member> members;
  while (MatVariable variable{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
    const bool holds_numbers =
        variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64;
    if (!holds_numbers || variable->name == nullptr || variable->rank < 2 ||
        variable->dims == nullptr)
      continue;
    members.push_back(
        {variable->name, variable->rank == 2 && variable->dims[0] * variable->dims[1] <= 1});
    variables.push_back(std::move(variable));
  }
  const std::size_t index = chosen_member(input, members);
  matvar_t& chosen = *variables[index];
  const bool is_sparse = chosen.class_type == MAT_C_SPARSE;
  is_sparse ? require_credible_sides(input, chosen.dims[0], chosen.dims[1])
            : static_cast<void>(entry_count(input, chosen));
  has_met_damage = false;
  if (Mat_VarReadDataAll(file.get(), &chosen) != 0 || chosen.data == nullptr || has_met_damage)
    input.fail("its array is damaged");
  return is_sparse ? AnyArray(sparse_array(input, chosen)) : dense_array(input, chosen);
}

}  // namespace krylp::formats
