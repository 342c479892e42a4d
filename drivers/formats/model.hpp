#pragma once

#include <krylp/linear_program.hpp>

#include "formats/input.hpp"

namespace krylp::formats {

/// A linear or quadratic program with the names of its file, in the file's order.
struct Model {
  LinearProgram program;
  std::vector<std::string> row_names, column_names;
};

/// MPS or CPLEX LP, told apart by ending or else by content. With `relax`, integer columns are
/// read as continuous; without it they are refused, like all else that krylp does not solve.
[[nodiscard]] Model parse_model(Input input, bool relax, Notes& notes);

/// These take decoded text.
[[nodiscard]] Model parse_mps(const Input& input, bool relax, Notes& notes);
[[nodiscard]] Model parse_lp(const Input& input, bool relax, Notes& notes);

}  // namespace krylp::formats
