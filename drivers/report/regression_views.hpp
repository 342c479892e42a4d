// The sections of a report whose matrix has a column for each feature.
#pragma once

#include "report/html.hpp"
#include "report/pages.hpp"

namespace krylp::report {

/// The name of column j of the matrix, or its number from 0 if it has none.
[[nodiscard]] std::string feature_name(const RecoveryReport& report, std::size_t j);

/// The coefficients by name, and the fitted values against the observed ones.
void add_regression(Page& page, const RecoveryReport& report);

}  // namespace krylp::report
