#include <fmt/core.h>

#include <array>
#include <krylp/error.hpp>
#include <krylp/test_signals.hpp>

#include "atomizer/spec.hpp"
#include "cli/commands.hpp"
#include "formats/json.hpp"

namespace krylp::cli {
namespace {

constexpr std::array<std::pair<LinearSolver, std::string_view>, 6> solvers{{
    {LinearSolver::automatic, "chooses by size, sparsity and --memory-limit (the default)"},
    {LinearSolver::cgne, "CGNE with NE-SSOR inner iterations"},
    {LinearSolver::mrne, "MRNE with NE-SSOR inner iterations"},
    {LinearSolver::abgmres, "AB-GMRES with NE-SOR inner iterations"},
    {LinearSolver::cholesky, "a Cholesky factorisation that drops tiny pivots"},
    {LinearSolver::matrix_free, "products only, in O(m + n) memory"},
}};

void print_wrapped(const std::vector<std::string_view>& names) {
  constexpr std::size_t per_line = 8;
  for (std::size_t k = 0; k < names.size(); ++k)
    fmt::print("  {}{}", names[k], (k + 1) % per_line == 0 || k + 1 == names.size() ? "\n" : "");
}

void print_json() {
  const auto strings = [](const std::vector<std::string_view>& names) {
    return std::vector<std::string>(names.begin(), names.end());
  };
  std::vector<std::string> dictionaries;
  for (const DictionaryKind& kind : dictionary_kinds()) dictionaries.emplace_back(kind.name);
  std::vector<std::string> linear_solvers(solvers.size());
  for (std::size_t k = 0; k < solvers.size(); ++k) linear_solvers[k] = to_string(solvers[k].first);
  fmt::print("{}\n", formats::to_json(formats::JsonObject{{"dictionaries", dictionaries},
                                                          {"filters", strings(wavelet_filters())},
                                                          {"signals", strings(test_signal_names())},
                                                          {"linear_solvers", linear_solvers}}));
}

int run_list(const Arguments& arguments) {
  if (!arguments.operands().empty()) throw InputError("krylp list takes no operand");
  if (arguments.has("json")) {
    print_json();
    return 0;
  }
  fmt::print(
      "Dictionaries, for --dictionary name[:key=value,...][+name...], with their defaults:\n");
  for (const DictionaryKind& kind : dictionary_kinds())
    fmt::print("  {:<11}{}{}\n", kind.name, kind.description,
               kind.defaults.empty() ? "" : fmt::format(" ({})", kind.defaults));
  fmt::print("\nFilters:\n");
  print_wrapped(wavelet_filters());
  fmt::print("\nTest signals, for @name[:length]; a bpfig problem brings its own dictionary:\n");
  print_wrapped(test_signal_names());
  fmt::print("\nLinear solvers, for --linear-solver:\n");
  for (const auto& [solver, description] : solvers)
    fmt::print("  {:<13}{}\n", to_string(solver), description);
  return 0;
}

}  // namespace

Command list_command() {
  return {"list",
          "",
          "name the dictionaries, filters, test signals and linear solvers",
          "Names the dictionaries, filters, test signals and linear solvers.\n",
          {{"Output", {{"json", nullptr, "print the names as JSON"}}}},
          run_list};
}

}  // namespace krylp::cli
