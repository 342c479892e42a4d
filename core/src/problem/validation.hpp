#pragma once

#include <krylp/basis_pursuit.hpp>

namespace krylp {

/// Checks all that does not depend on the groups, and throws InputError. Returns `b`.
ConstView validated(const LinearOperator& a, ConstView b, const RecoveryOptions& options);

/// Checks a guess, which may be empty.
void validate_guess(std::string_view name, ConstView values, std::size_t size);

}  // namespace krylp
