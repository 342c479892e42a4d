// The options that several commands share.
#pragma once

#include <krylp/linear_operator.hpp>
#include <krylp/options.hpp>

#include "cli/arguments.hpp"

namespace krylp::cli {

/// With `several_solvers`, --linear-solver takes a list, which read_solver_options leaves alone.
[[nodiscard]] OptionGroup solver_options(bool several_solvers = false);
void read_solver_options(const Arguments& arguments, Options& options,
                         bool several_solvers = false);

[[nodiscard]] OptionGroup output_options();

[[nodiscard]] OptionGroup plugin_options();
/// The operator of --plugin, or null if that was not given.
[[nodiscard]] OperatorPtr read_plugin(const Arguments& arguments);

/// The values of those of these options that were given.
[[nodiscard]] std::vector<std::string> given_paths(const Arguments& arguments,
                                                   std::initializer_list<std::string> names);

}  // namespace krylp::cli
