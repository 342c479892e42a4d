// The command line's pages, from the fields of Python's results.
#pragma once

#include <krylp/options.hpp>

#include "python/operators.hpp"

namespace krylp::python {

/// What a page shows of each iteration, as a flat array that the functions below take back.
[[nodiscard]] nb::object history_array(const std::vector<Progress>& history);

void define_reports(nb::module_& module);

}  // namespace krylp::python
