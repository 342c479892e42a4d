#pragma once

#include "support/vectors.hpp"

namespace krylp {

inline constexpr std::size_t longest_filter = 30;

/// The orthonormal low-pass filter of this name, in any letter case. Throws InputError otherwise.
[[nodiscard]] ConstView low_pass_filter(std::string_view name);

}  // namespace krylp
