#include "cli/common_options.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>
#include <krylp/plugin.hpp>

#include "formats/input.hpp"

namespace krylp::cli {

OptionGroup solver_options(bool several_solvers) {
  return {
      "Solver",
      {{"linear-solver", several_solvers ? "NAME,..." : "NAME",
        "auto (the default), cgne, mrne, abgmres, cholesky or matrix-free", several_solvers},
       {"tolerance", "T", "for the relative gap and residuals (default 1e-8)"},
       {"time-limit", "S", "stop a solve after S seconds, and keep its best point"},
       {"max-iterations", "K", "stop a solve after K iterations (default 1000)"},
       {"threads", "N", "default: all cores"},
       {"memory-limit", "SIZE",
        "for factors and caches, such as 512M or 2G (default 4G, or half the machine's memory if "
        "that is less)"},
       {"sweeps", "L",
        "inner iterations of cgne, mrne and abgmres (default: chosen automatically)"},
       {"relaxation", "W", "their relaxation, between 0 and 2 (default: chosen automatically)"},
       {"block-rows", "B",
        "on an operator, they keep inner products only within blocks of B rows (default: all rows, "
        "if memory allows)"}}};
}

void read_solver_options(const Arguments& arguments, Options& options, bool several_solvers) {
  const auto small_count = [&](const std::string& name) {
    return static_cast<int>(std::min<std::size_t>(arguments.count(name, 1).value_or(0), 1000000));
  };
  if (!several_solvers)
    options.linear_solver = parse_linear_solver(arguments.text("linear-solver").value_or("auto"));
  options.tolerance = arguments.number("tolerance").value_or(options.tolerance);
  options.time_limit = arguments.number("time-limit").value_or(options.time_limit);
  options.max_iterations = arguments.count("max-iterations").value_or(options.max_iterations);
  options.threads = small_count("threads");
  options.memory_limit = arguments.bytes("memory-limit").value_or(0);
  options.sweeps = small_count("sweeps");
  options.block_rows = arguments.count("block-rows", 1).value_or(0);
  options.relaxation = arguments.number("relaxation").value_or(0);
  if (arguments.number("relaxation") == 0)
    throw InputError("--relaxation is 0, but must be above 0 and below 2");
  arguments.require_at_most_one({"quiet", "verbose"});
  options.validate();
}

OptionGroup output_options() {
  return {
      "Output",
      {{"json", nullptr, "print the result as JSON, and nothing else, on standard output"},
       {"report", "FILE.html", "write a page of pictures that works offline"},
       {"quiet", nullptr, "print no progress and no notes"},
       {"verbose", nullptr, "print every iteration, even when standard error is not a terminal"}}};
}

OptionGroup plugin_options() {
  return {"Your own operator",
          {{"plugin", "FILE.so", "a shared library that exports an operator with KRYLP_PLUGIN"},
           {"plugin-arg", "KEY=VALUE", "an argument for it; may be repeated", true}}};
}

OperatorPtr read_plugin(const Arguments& arguments) {
  const auto path = arguments.text("plugin");
  if (!path && arguments.has("plugin-arg")) throw InputError("--plugin-arg needs --plugin");
  if (!path) return nullptr;
  std::map<std::string, std::string> values;
  for (const std::string& pair : arguments.all("plugin-arg")) {
    const std::size_t equals = pair.find('=');
    if (equals == 0 || equals == std::string::npos)
      throw InputError(
          fmt::format("--plugin-arg is {}, but must be KEY=VALUE", formats::in_quotes(pair)));
    if (!values.emplace(pair.substr(0, equals), pair.substr(equals + 1)).second)
      throw InputError(
          fmt::format("--plugin-arg gives {} twice", formats::in_quotes(pair.substr(0, equals))));
  }
  return load_plugin(*path, values);
}

std::vector<std::string> given_paths(const Arguments& arguments,
                                     std::initializer_list<std::string> names) {
  std::vector<std::string> paths;
  for (const std::string& name : names) {
    if (const auto path = arguments.text(name)) paths.push_back(*path);
  }
  return paths;
}

}  // namespace krylp::cli
