#pragma once

#include <krylp/linear_operator.hpp>

#include "cli/arguments.hpp"

namespace krylp::cli {

struct Command {
  std::string_view name;
  std::string_view operands;
  std::string_view summary;
  std::string_view details;
  std::vector<OptionGroup> options;
  int (*run)(const Arguments&);  ///< Returns the exit code.
};

[[nodiscard]] Command recover_command();
[[nodiscard]] Command solve_command();
[[nodiscard]] Command bench_command();
[[nodiscard]] Command check_operator_command();
[[nodiscard]] Command list_command();

/// `krylp recover`, with the operator of --matrix already built.
int recover_with_matrix(const Arguments& arguments, const OperatorPtr& given);

/// Runs `krylp recover --matrix` over the ranks of an MPI launcher, and returns this rank's exit
/// code. Without a launcher, or for another command, it gives nothing and starts nothing.
[[nodiscard]] std::optional<int> run_distributed(const std::vector<std::string>& words);

/// Prints the exception that is being handled, and returns its exit code.
[[nodiscard]] int report_failure(std::string* message = nullptr);

}  // namespace krylp::cli
