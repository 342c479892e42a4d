#pragma once

#include "factor/elimination.hpp"

namespace krylp {

/// The unknowns in the order of Scotch's nested dissection; empty if that fails. Unlike METIS,
/// Scotch leaves the process's signal handlers and rand() alone.
[[nodiscard]] std::vector<std::int64_t> dissection_order(const Pattern& pattern);

}  // namespace krylp
