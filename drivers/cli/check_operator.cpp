#include <fmt/core.h>

#include <array>
#include <krylp/check_operator.hpp>
#include <krylp/error.hpp>

#include "cli/commands.hpp"
#include "cli/common_options.hpp"
#include "formats/json.hpp"
#include "support/own_operator.hpp"

namespace krylp::cli {
namespace {

using Outcome = OperatorCheck::Outcome;

std::string outcome_name(Outcome outcome) {
  return std::array{"passed", "failed", "not_provided", "too_large"}.at(
      static_cast<std::size_t>(outcome));
}

void print_json(const LinearOperator& a, const std::vector<OperatorCheck>& checks, bool passed) {
  std::string list;
  for (const OperatorCheck& check : checks) {
    list += list.empty() ? "" : ", ";
    list += formats::to_json(formats::JsonObject{{"name", check.name},
                                                 {"outcome", outcome_name(check.outcome)},
                                                 {"error", check.error},
                                                 {"seconds", check.seconds},
                                                 {"advice", check.advice}});
  }
  fmt::print("{{\"passed\": {}, \"rows\": {}, \"columns\": {}, \"checks\": [{}]}}\n", passed,
             a.rows() / parts_of(a).rows, a.columns() / parts_of(a).columns, list);
}

void print_table(const LinearOperator& a, const std::vector<OperatorCheck>& checks, bool passed) {
  fmt::print("The operator is {} x {}{}.\n\n{:<22}{:<14}{:>9}{:>12}\n", a.rows() / parts_of(a).rows,
             a.columns() / parts_of(a).columns, has_complex_rows(a) ? ", and complex" : "", "check",
             "outcome", "error", "seconds");
  for (const OperatorCheck& check : checks) {
    const bool ran = check.outcome == Outcome::passed || check.outcome == Outcome::failed;
    const std::string figures =
        ran ? fmt::format("{:9.1e}{:>12}", check.error,
                          check.seconds > 0 ? fmt::format("{:.2e}", check.seconds) : "")
            : "";
    fmt::print("{:<22}{:<14}{}\n", check.name, outcome_name(check.outcome), figures);
  }
  for (const OperatorCheck& check : checks) {
    if (!check.advice.empty()) fmt::print("\n{}: {}\n", check.name, check.advice);
  }
  if (passed)
    fmt::print(
        "\nThe operator is sound. What it does not provide is optional, and is built from its "
        "products.\n");
}

int run_check(const Arguments& arguments) {
  if (!arguments.has("plugin") || !arguments.operands().empty())
    throw InputError("krylp check-operator needs --plugin FILE, and takes no operand");
  const OperatorPtr a = read_plugin(arguments);
  const std::vector<OperatorCheck> checks = check_operator(*a);
  const bool passed = std::none_of(checks.begin(), checks.end(), [](const OperatorCheck& check) {
    return check.outcome == Outcome::failed;
  });
  (arguments.has("json") ? print_json : print_table)(*a, checks, passed);
  return passed ? 0 : 2;
}

}  // namespace

Command check_operator_command() {
  return {"check-operator",
          "--plugin FILE",
          "test and time your own operator",
          "Tests a plug-in's operator: that its transpose is the adjoint, that it is linear, and "
          "that each\n"
          "optional capability agrees with the two products. Exits with 0 if it is sound, and "
          "otherwise 2.\n\n"
          "  krylp check-operator --plugin ./libblur.so --plugin-arg length=512\n",
          {plugin_options(), {"Output", {{"json", nullptr, "print the checks as JSON"}}}},
          run_check};
}

}  // namespace krylp::cli
