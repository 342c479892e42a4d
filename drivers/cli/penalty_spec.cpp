#include "cli/penalty_spec.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>
#include <krylp/options.hpp>

#include "formats/input.hpp"
#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::cli {
namespace {

void read_setting(std::string_view setting, PenaltyTerm& term) {
  const std::size_t equals = std::min(setting.find('='), setting.size());
  const std::string_view key = trimmed(setting.substr(0, equals));
  const std::string_view value = trimmed(setting.substr(std::min(equals + 1, setting.size())));
  if (key == "weight") {
    term.weight = formats::parse_number(value).value_or(0);
    if (!(term.weight > 0 && term.weight < infinity))
      throw InputError(fmt::format("--penalty {}: the weight is {}, but must be a number above 0",
                                   term.name, formats::in_quotes(value)));
  } else if (key == "order" && term.name == "tv") {
    term.order = formats::parse_count(value).value_or(0);
    if (term.order == 0)
      throw InputError(
          fmt::format("--penalty tv: the order is {}, but must be a whole number, 1 or more",
                      formats::in_quotes(value)));
  } else {
    throw InputError(fmt::format("--penalty {}: unknown key {}; it takes {}weight", term.name,
                                 formats::in_quotes(key), term.name == "tv" ? "order and " : ""));
  }
}

PenaltyTerm read_term(std::string_view text) {
  const std::size_t colon = std::min(text.find(':'), text.size());
  PenaltyTerm term{std::string(trimmed(text.substr(0, colon)))};
  if (term.name != "l1" && term.name != "analysis" && term.name != "tv")
    throw InputError(fmt::format(
        "--penalty is {}; choose from l1, analysis, tv, or a sum of them such as tv+l1:weight=0.5",
        formats::in_quotes(term.name)));
  if (colon == text.size()) return term;
  for (const std::string_view setting : split(text.substr(colon + 1), ','))
    read_setting(setting, term);
  return term;
}

}  // namespace

PenaltySpec::PenaltySpec(const Arguments& arguments) {
  const std::string given =
      lower_case(arguments.text("penalty").value_or(arguments.has("analysis") ? "analysis" : "l1"));
  // The plus in a number such as 1e+3 joins no terms.
  for (std::size_t start = 0, k = 0; k <= given.size(); ++k) {
    if (k < given.size() && (given[k] != '+' || is_digit(given[k + 1]))) continue;
    terms_.push_back(read_term(std::string_view(given).substr(start, k - start)));
    start = k + 1;
  }
  const bool has_analysis = std::ranges::count(terms_, "analysis", &PenaltyTerm::name) > 0;
  uses_dictionary_ = is_synthesis() || (has_analysis && !arguments.has("analysis"));
  arguments.require_at_most_one({"analysis", "dictionary"});
  if (arguments.has("analysis") && !has_analysis)
    throw InputError(fmt::format(
        "--analysis gives the matrix of an analysis term, but --penalty {} has none", text()));
  if (arguments.has("dictionary") && !uses_dictionary_)
    throw InputError(
        fmt::format("--penalty {} takes no --dictionary; --penalty analysis does", text()));
  for (const char* const option : {"analysis-dual", "warm-analysis-dual"}) {
    if (is_synthesis() && arguments.has(option))
      throw InputError(fmt::format("--{} needs --penalty analysis or tv", option));
  }
}

std::string PenaltySpec::text() const {
  std::string whole;
  for (const PenaltyTerm& term : terms_) {
    whole += (whole.empty() ? "" : "+") + term.name;
    if (term.order != 1) whole += fmt::format(":order={}", term.order);
    if (term.weight != 1)
      whole += fmt::format("{}weight={}", term.order != 1 ? ',' : ':', term.weight);
  }
  return whole;
}

}  // namespace krylp::cli
