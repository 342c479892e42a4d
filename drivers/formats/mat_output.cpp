#include <matio.h>

#include <array>
#include <stdexcept>

#include "formats/array.hpp"
#include "formats/temporary_file.hpp"

namespace krylp::formats {

std::string encode_mat(const Array& array) {
  // MATLAB's order is C's with the sides reversed, and it keeps the two parts apart.
  const Array by_columns =
      in_c_order({{array.sides.rbegin(), array.sides.rend()}, array.is_complex, array.values});
  std::array<std::vector<double>, 2> parts;
  for (std::size_t k = 0; k < by_columns.values.size(); ++k)
    parts[k % array.parts()].push_back(by_columns.values[k]);
  mat_complex_split_t both{parts[0].data(), parts[1].data()};
  Sides sides = array.sides;
  if (sides.size() == 1) sides.push_back(1);
  const std::unique_ptr<matvar_t, void (*)(matvar_t*)> variable(
      Mat_VarCreate("x", MAT_C_DOUBLE, MAT_T_DOUBLE, static_cast<int>(sides.size()), sides.data(),
                    array.is_complex ? &both : both.Re,
                    MAT_F_DONT_COPY_DATA | (array.is_complex ? MAT_F_COMPLEX : 0)),
      Mat_VarFree);

  const TemporaryFile temporary;
  mat_t* const file =
      Mat_CreateVer(temporary.path(), "MATLAB 5.0 MAT-file, written by krylp", MAT_FT_MAT5);
  const bool is_written =
      file != nullptr && variable && Mat_VarWrite(file, variable.get(), MAT_COMPRESSION_NONE) == 0;
  const bool is_closed = file != nullptr && Mat_Close(file) == 0;
  // matio does not check its own writes, so what it left is read back.
  Notes notes;
  Input written = read_input(temporary.path());
  if (!is_written || !is_closed || !is_mat(written.bytes) ||
      as_dense(written, parse_mat(written, notes)).count() != array.count())
    throw std::runtime_error("cannot encode a MATLAB file in the folder for temporary files");
  return std::move(written.bytes);
}

}  // namespace krylp::formats
