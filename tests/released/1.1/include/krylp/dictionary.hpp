#pragma once

#include <krylp/transforms.hpp>

namespace krylp {

/// The dictionary of a spec such as "cp:depth=6+dirac": `name[:key=value,...]`, joined by `+`, in
/// any letter case. docs/dictionaries.md lists them. Throws InputError, with what is valid.
[[nodiscard]] OperatorPtr dictionary(std::string_view spec, std::size_t length);

/// The same for an image, from the two-dimensional `wavelet` and `dct`, and `dirac`.
[[nodiscard]] OperatorPtr dictionary(std::string_view spec, Shape shape);

}  // namespace krylp
