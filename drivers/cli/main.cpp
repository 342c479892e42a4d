#include <fmt/core.h>

#include <csignal>
#include <cstring>
#include <krylp/error.hpp>

#include "cli/commands.hpp"
#include "cli/interrupt.hpp"
#include "formats/input.hpp"
#include "support/text.hpp"

namespace krylp::cli {
namespace {

void print_overview(const std::vector<Command>& commands) {
  fmt::print(
      "krylp: sparse recovery and linear programming on any linear operator, with certified "
      "answers.\n\nUsage:\n");
  for (const Command& command : commands)
    fmt::print("  krylp {:<30}{}\n", fmt::format("{} {}", command.name, command.operands),
               command.summary);
  fmt::print(
      "\n'krylp COMMAND --help' gives the options and examples, and 'krylp --version' the "
      "version.\n\n"
      "Exit codes: 0 optimal; 2 bad usage or input; 3 infeasible or unbounded; 4 stopped short, "
      "with\n"
      "the best point still written; 1 anything else.\n");
}

int dispatch(std::vector<std::string> words) {
  if (const auto code = run_distributed(words)) return *code;
  const std::vector commands{recover_command(), solve_command(), bench_command(),
                             check_operator_command(), list_command()};
  if (words.size() == 2 && words[0] == "help") words = {words[1], "--help"};
  const auto asks_for_help = [](const std::string& word) {
    return word == "--help" || word == "-h";
  };
  if (words.empty() || asks_for_help(words[0]) || words[0] == "help") {
    print_overview(commands);
    return words.empty() ? 2 : 0;
  }
  if (words[0] == "--version") {
    fmt::print("krylp {}\n", KRYLP_VERSION);
    return 0;
  }
  std::vector<std::string_view> names;
  for (const Command& command : commands) {
    names.push_back(command.name);
    if (command.name != words[0]) continue;
    if (std::none_of(words.begin(), words.end(), asks_for_help))
      return command.run(
          Arguments(command.name, command.options, {words.begin() + 1, words.end()}));
    fmt::print("Usage: krylp {} {} [options]\n\n{}\n{}", command.name, command.operands,
               command.details, option_help(command.options));
    return 0;
  }
  throw InputError(fmt::format("unknown command {}; choose from {}", formats::in_quotes(words[0]),
                               joined(names)));
}

}  // namespace

int report_failure(std::string* message) {
  const auto say = [&](const char* text, int code) {
    std::fprintf(stderr, "krylp: %s\n", text);
    if (message != nullptr) *message = text;
    return code;
  };
  try {
    throw;
  } catch (const InputError& error) {
    return say(error.what(), 2);
  } catch (const OperatorError& error) {
    return say(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return say("out of memory; a lower --memory-limit, or --linear-solver matrix-free, needs less",
               1);
  } catch (const std::exception& error) {
    return say(error.what(), 1);
  } catch (...) {
    return say("an operator threw something that is not a std::exception", 1);
  }
}

}  // namespace krylp::cli

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A file size limit then fails the write, like a full disk.
  int code = 0;
  try {
    code = krylp::cli::dispatch({argv + 1, argv + argc});
  } catch (...) {
    code = krylp::cli::report_failure();
  }
  if (std::fflush(stdout) != 0) {
    std::fprintf(stderr, "krylp: cannot write to standard output: %s\n", std::strerror(errno));
    code = 1;
  }
  return code;
}
