// The parts of a recovery's page that show the signal itself.
#pragma once

#include "report/html.hpp"
#include "report/pages.hpp"

namespace krylp::report {

/// Grey values with their own range from black to white. A volume shows its three central slices.
[[nodiscard]] std::string picture(std::string_view caption, ConstView pixels, const Sides& sides);

/// What was given beside what was found: in magnitude and phase, and for each channel.
void add_signal(Page& page, const RecoveryReport& report);

}  // namespace krylp::report
