#pragma once

#include "formats/model.hpp"

namespace krylp::formats {

/// Throws InputError unless encode_solution knows the ending of `path`.
void require_solution_ending(const std::string& path);

/// CSV if `path` ends in .csv, and otherwise JSON. docs/files.md gives both layouts.
[[nodiscard]] std::string encode_solution(const std::string& path, const Model& model,
                                          const LpSolution& solution);

}  // namespace krylp::formats
