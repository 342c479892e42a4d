#pragma once

#include "problem/incumbent.hpp"

namespace krylp {

/// For each entry of D x, whether the dual p says that it is zero.
[[nodiscard]] std::vector<char> flat_rows(const Penalty& penalty, ConstView p);

/// Moves x to the nearest point where those rows of D x vanish to rounding, by products with D
/// alone. Entries on a bound stay there. Returns false if that converges too slowly.
bool project_on_flat_rows(const Problem& problem, std::span<const char> is_flat, View x);

/// Submits x after moving it to where those rows of D x vanish. Small values there add to the
/// penalty in proportion, so removing them gains digits as well as zeros. Returns false if exact
/// zeros are wanted and cannot be reached.
bool submit_flat_points(Incumbent& incumbent, std::span<const char> is_flat, Vector x);

}  // namespace krylp
