#pragma once

#include "formats/input.hpp"

namespace krylp::formats {

/// Throws, naming the format and what to do, if the input is one that is known but not read here.
void refuse_known_format(const Input& input);

}  // namespace krylp::formats
