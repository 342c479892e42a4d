// MATLAB's files up to version 7, through matio.
#include <fmt/core.h>
#include <matio.h>

#include "formats/mat_versions.hpp"
#include "formats/temporary_file.hpp"

namespace krylp::formats {
namespace {

using MatVariable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

// matio says that it has met damage only in its log, and returns what it has.
thread_local bool has_met_damage = false;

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

Array dense_array(const Input& input, const matvar_t& variable) {
  Array array{{variable.dims, variable.dims + variable.rank}, variable.isComplex != 0, {}};
  const std::size_t count = mat_entry_count(input, array.sides);
  if (variable.nbytes < count * Mat_SizeOf(variable.data_type)) input.fail("its array is damaged");
  for (std::size_t k = 0; k < count; ++k) {
    const Complex entry = entry_at(input, variable, variable.data, k);
    array.values.push_back(entry.real());
    if (array.is_complex) array.values.push_back(entry.imag());
  }
  return in_c_order(array);
}

/// Every variable of a file, with its structs and cell arrays opened.
class MatContents {
 public:
  MatContents(const Input& input, mat_t* file) : input_(input) {
    while (MatVariable variable{Mat_VarReadNextInfo(file), Mat_VarFree}) {
      // MATLAB keeps the workspace of its functions and objects in a variable with no name.
      if (variable->name != nullptr && variable->name[0] != '\0')
        add(variable->name, variable.get(), 0);
      else if (variable->class_type == MAT_C_OPAQUE)
        add("", variable.get(), 0);
      owned_.push_back(std::move(variable));
    }
  }

  std::vector<Member> members;
  std::vector<matvar_t*> variables;

 private:
  static std::string other_kind(const matvar_t* variable) {
    if (variable == nullptr || variable->class_type == MAT_C_EMPTY) return "empty";
    if (variable->class_type == MAT_C_CHAR) return "text";
    if (variable->class_type == MAT_C_FUNCTION) return "a function";
    if (variable->class_type == MAT_C_OBJECT || variable->class_type > MAT_C_UINT64 ||
        variable->rank < 2 || variable->dims == nullptr)
      return "an object";
    return variable->class_type < MAT_C_SPARSE ||
                   std::count(variable->dims, variable->dims + variable->rank, 0) > 0
               ? "empty"
               : "";
  }

  void add(const std::string& name, matvar_t* variable, std::size_t depth) {
    if (depth > deepest_mat_nesting || members.size() > most_mat_members)
      input_.fail("it nests too many structs or cells; save the array that you need by itself");
    const bool is_struct = variable != nullptr && variable->class_type == MAT_C_STRUCT;
    const bool is_open =
        (is_struct || (variable != nullptr && variable->class_type == MAT_C_CELL)) &&
        variable->data != nullptr;
    const std::size_t fields = is_open && is_struct ? Mat_VarGetNumberOfFields(variable) : 1;
    const std::size_t count = is_open && fields > 0 ? variable->nbytes / sizeof(void*) : 0;
    for (std::size_t k = 0; k < count; ++k) {
      std::string own =
          is_struct && count == fields ? name : fmt::format("{}.{}", name, k / fields + 1);
      if (is_struct) {
        const char* const field = Mat_VarGetStructFieldnames(variable)[k % fields];
        own.append(".").append(field != nullptr ? field : "");
      }
      add(own, static_cast<matvar_t**>(variable->data)[k], depth + 1);
    }
    if (count > 0) return;
    std::string kind = other_kind(variable);
    const bool is_scalar =
        kind.empty() &&
        std::count(variable->dims, variable->dims + variable->rank, 1) == variable->rank;
    members.push_back({name, is_scalar, std::move(kind)});
    variables.push_back(variable);
  }

  const Input& input_;
  std::vector<MatVariable> owned_;
};

}  // namespace

AnyArray parse_mat(const Input& input, Notes& notes) {
  constexpr int version_5 = 1;
  if (!is_mat_4(input.bytes) && input.bytes[input.bytes[126] == 'M' ? 124 : 125] != version_5)
    return parse_hdf5_mat(input, notes);
  require_whole_mat(input);
  has_met_damage = false;
  Mat_LogInitFunc("krylp", [](int level, char*) {
    has_met_damage = has_met_damage || level <= MATIO_LOG_LEVEL_CRITICAL;
  });
  const TemporaryFile copy(input.bytes);
  const std::unique_ptr<mat_t, int (*)(mat_t*)> file(Mat_Open(copy.path(), MAT_ACC_RDONLY),
                                                     Mat_Close);
  if (!file) input.fail("cannot read it as a MATLAB file");

  const MatContents contents(input, file.get());
  // The variables after a damaged one are missing from the list, so none can be called the only
  // one.
  if (has_met_damage && input.member.empty())
    input.fail(
        "some of its variables are damaged, or of a kind that is not read; add :NAME to the file's "
        "name for one before those");
  matvar_t& chosen = *contents.variables[chosen_member(input, contents.members, notes)];
  const bool is_sparse = chosen.class_type == MAT_C_SPARSE;
  is_sparse ? require_credible_sides(input, chosen.dims[0], chosen.dims[1])
            : static_cast<void>(mat_entry_count(input, {chosen.dims, chosen.dims + chosen.rank}));
  has_met_damage = false;
  if (Mat_VarReadDataAll(file.get(), &chosen) != 0 || chosen.data == nullptr || has_met_damage)
    input.fail("its array is damaged");
  return is_sparse ? AnyArray(sparse_array(input, chosen)) : dense_array(input, chosen);
}

}  // namespace krylp::formats
