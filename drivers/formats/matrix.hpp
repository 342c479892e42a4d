#pragma once

#include "formats/array.hpp"
#include "formats/dialect.hpp"

namespace krylp::formats {

struct Matrix {
  OperatorPtr a;
  std::vector<std::string> column_names{};  ///< From a table's header; otherwise empty.
};

/// Matrix Market, .npy, .npz, .mat or a text table, recognised by content.
[[nodiscard]] Matrix parse_matrix(Input input, const TextOptions& options, Notes& notes);

/// The same from a path. A plain .npy file is read in place, and so has no limit on its size.
[[nodiscard]] Matrix read_matrix(const std::string& path, const TextOptions& options, Notes& notes);

/// Block `part` of `parts` nearly equal blocks of columns, from a plain .npy file.
[[nodiscard]] OperatorPtr read_matrix_block(const std::string& path, std::size_t part,
                                            std::size_t parts);

[[nodiscard]] AnyArray parse_matrix_market(const Input& input);

}  // namespace krylp::formats
