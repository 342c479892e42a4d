// What .npy, .npz and .mat files hold.
#pragma once

#include <krylp/matrices.hpp>
#include <variant>

#include "formats/input.hpp"
#include "support/grid.hpp"

namespace krylp::formats {

/// In C's order, with the two parts of a complex number last.
struct Array {
  Sides sides;
  bool is_complex = false;
  std::vector<double> values;

  [[nodiscard]] std::size_t parts() const { return is_complex ? 2 : 1; }
  [[nodiscard]] std::size_t count() const { return values.size() / parts(); }
};

struct SparseArray {
  std::size_t rows = 0, columns = 0;
  bool is_complex = false;
  std::vector<ComplexTriplet> entries;
};

using AnyArray = std::variant<Array, SparseArray>;

[[nodiscard]] inline bool is_zip(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }
/// Of any version.
[[nodiscard]] bool is_mat(std::string_view bytes);

/// The array that input.member names, or the only one. A .npz file may be one of SciPy's sparse
/// matrices.
[[nodiscard]] AnyArray parse_npz(const Input& input, Notes& notes);
[[nodiscard]] AnyArray parse_mat(const Input& input, Notes& notes);
/// As the variable x, in version 5.
[[nodiscard]] std::string encode_mat(const Array& array);

/// One of the things in a file of several.
struct Member {
  std::string name;
  bool is_scalar;            ///< Such as a sample rate beside the data. It is used only by name.
  std::string other_kind{};  ///< What it is, such as "text", if it is no array of numbers.
};
/// Which of these input.member names. If that is not clear it throws, and lists them. If it names
/// none and one is clear, a note lists the others.
[[nodiscard]] std::size_t chosen_member(const Input& input, const std::vector<Member>& members,
                                        Notes& notes);

/// Throws if a sparse matrix's sides are beyond the limits, or out of all proportion to its file.
void require_credible_sides(const Input& input, std::size_t rows, std::size_t columns);

/// The rows and columns of an array that is used as a matrix. A vector counts as one column.
[[nodiscard]] std::pair<std::size_t, std::size_t> matrix_shape(const Input& input,
                                                               std::vector<std::size_t> sides);

/// From the order of Fortran and MATLAB to that of C.
[[nodiscard]] Array in_c_order(const Array& by_columns);
/// Moves one axis behind all the others.
[[nodiscard]] Array with_axis_last(const Array& array, std::size_t axis);
[[nodiscard]] Array with_last_axis_first(const Array& array);
/// Such as "4 x 6".
[[nodiscard]] std::string shape_text(const Sides& sides);
[[nodiscard]] Array as_dense(const Input& input, AnyArray array);

}  // namespace krylp::formats
