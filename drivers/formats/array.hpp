// What .npy, .npz and .mat files hold.
#pragma once

#include <krylp/matrices.hpp>
#include <variant>

#include "formats/input.hpp"

namespace krylp::formats {

/// In C's order, with the two parts of a complex number last.
struct Array {
  std::vector<std::size_t> sides;
  bool is_complex = false;
  std::vector<double> values;
};

struct SparseArray {
  std::size_t rows = 0, columns = 0;
  bool is_complex = false;
  std::vector<ComplexTriplet> entries;
};

using AnyArray = std::variant<Array, SparseArray>;

[[nodiscard]] inline bool is_zip(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }
[[nodiscard]] inline bool is_mat(std::string_view bytes) {
  return bytes.starts_with("MATLAB ") && bytes.size() >= 128 &&
         (bytes.substr(126, 2) == "IM" || bytes.substr(126, 2) == "MI");
}

/// The array that input.member names, or the only one. A .npz file may be one of SciPy's sparse
/// matrices.
[[nodiscard]] AnyArray parse_npz(const Input& input);
[[nodiscard]] AnyArray parse_mat(const Input& input);

/// An array in a file of several.
struct Member {
  std::string name;
  bool is_scalar;  ///< Such as a sample rate beside the data. It is used only by name.
};
/// Which of these input.member names. Throws, and lists them, if that is not clear.
[[nodiscard]] std::size_t chosen_member(const Input& input, const std::vector<Member>& members);

/// Throws if a sparse matrix's sides are beyond the limits, or out of all proportion to its file.
void require_credible_sides(const Input& input, std::size_t rows, std::size_t columns);

/// The rows and columns of an array that is used as a matrix. A vector counts as one column.
[[nodiscard]] std::pair<std::size_t, std::size_t> matrix_shape(const Input& input,
                                                               std::vector<std::size_t> sides);

/// From the order of Fortran and MATLAB to that of C.
[[nodiscard]] Array in_c_order(const Array& by_columns);
[[nodiscard]] Array as_dense(const Input& input, AnyArray array);

}  // namespace krylp::formats
