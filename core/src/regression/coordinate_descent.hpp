#pragma once

#include "regression/restricted.hpp"

namespace krylp {

/// Block coordinate descent with Anderson's extrapolation, as Bertrand and Massias describe it. It
/// returns true once no correlation is off by more than `goal`, and false if `may_go_on` says so
/// first.
bool descend_coordinates(Restricted& problem, double goal, const std::function<bool()>& may_go_on);

}  // namespace krylp
