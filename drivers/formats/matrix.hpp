#pragma once

#include <krylp/linear_operator.hpp>

#include "formats/dialect.hpp"

namespace krylp::formats {

/// Matrix Market, .npy or a text table, recognised by content.
[[nodiscard]] OperatorPtr parse_matrix(Input input, const TextOptions& options, Notes& notes);

/// The same from a path. A plain .npy file is read in place, and so has no limit on its size.
[[nodiscard]] OperatorPtr read_matrix(const std::string& path, const TextOptions& options,
                                      Notes& notes);

/// Block `part` of `parts` nearly equal blocks of columns, from a plain .npy file.
[[nodiscard]] OperatorPtr read_matrix_block(const std::string& path, std::size_t part,
                                            std::size_t parts);

[[nodiscard]] OperatorPtr parse_matrix_market(const Input& input);

}  // namespace krylp::formats
