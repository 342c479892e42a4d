#include "cli/arguments.hpp"

#include <fmt/core.h>

#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <cmath>
#include <krylp/error.hpp>
#include <sstream>

#include "formats/input.hpp"
#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::cli {
namespace {

namespace po = boost::program_options;

constexpr unsigned help_width = 100;

po::options_description describe(const std::vector<OptionGroup>& groups) {
  po::options_description all(help_width);
  for (const OptionGroup& group : groups) {
    po::options_description section(group.title, help_width);
    for (const OptionSpec& option : group.options) {
      if (option.value == nullptr)
        section.add_options()(option.name, option.help);
      else
        section.add_options()(option.name, po::value<std::string>()->value_name(option.value),
                              option.help);
    }
    all.add(section);
  }
  return all;
}

[[noreturn]] void reject(const std::string& name, const std::string& value,
                         std::string_view expected) {
  throw InputError(
      fmt::format("--{} is {}, but must be {}", name, formats::in_quotes(value), expected));
}

}  // namespace

Arguments::Arguments(std::string_view command, const std::vector<OptionGroup>& groups,
                     const std::vector<std::string>& words)
    : command_(command) {
  std::vector<std::string> names;
  std::map<std::string, bool> repeats;
  for (const OptionGroup& group : groups) {
    for (const OptionSpec& option : group.options) {
      names.push_back(fmt::format("--{}", option.name));
      repeats[option.name] = option.repeats;
    }
  }
  // No abbreviations: a later option could make one ambiguous, and so break a script.
  constexpr int style =
      po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
  const po::options_description description = describe(groups);
  try {
    for (const po::option& option :
         po::command_line_parser(words).options(description).style(style).run().options) {
      const std::string value = option.value.empty() ? "" : option.value[0];
      if (option.string_key.empty()) {
        operands_.push_back(value);
        continue;
      }
      if (value.starts_with("--"))
        throw InputError(fmt::format("--{} needs a value", option.string_key));
      if (has(option.string_key) && !repeats[option.string_key])
        throw InputError(fmt::format("--{} is given twice", option.string_key));
      values_[option.string_key].push_back(value);
    }
  } catch (const po::unknown_option& error) {
    throw InputError(fmt::format("unknown option {}; krylp {} takes {}",
                                 formats::in_quotes(error.get_option_name()), command,
                                 joined(names)));
  } catch (const po::error& error) {
    throw InputError(fmt::format("{}; see krylp {} --help", error.what(), command));
  }
}

std::optional<std::string> Arguments::text(const std::string& name) const {
  return has(name) ? std::optional(values_.at(name).back()) : std::nullopt;
}

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? values_.at(name) : std::vector<std::string>();
}

std::vector<std::string> Arguments::list(const std::string& name) const {
  std::vector<std::string> items;
  for (const std::string& value : all(name)) {
    for (const std::string_view item : split(value, ',')) items.emplace_back(trimmed(item));
  }
  return items;
}

std::string Arguments::choice(const std::string& option,
                              const std::vector<std::string_view>& choices) const {
  std::string given = lower_case(text(option).value_or(std::string(choices[0])));
  if (std::ranges::find(choices, given) == choices.end())
    throw InputError(fmt::format("--{} is {}; choose from {}", option, formats::in_quotes(given),
                                 joined(choices)));
  return given;
}

std::optional<double> Arguments::number(const std::string& name) const {
  const auto value = text(name);
  if (!value) return std::nullopt;
  const auto parsed = formats::parse_number(*value);
  if (!parsed || std::isnan(*parsed)) reject(name, *value, "a number, such as 0.5 or 1e-6");
  return parsed;
}

std::optional<std::size_t> Arguments::count(const std::string& name, std::size_t least) const {
  const auto value = text(name);
  if (!value) return std::nullopt;
  const auto parsed = formats::parse_count(*value);
  if (!parsed || *parsed < least)
    reject(name, *value, fmt::format("a whole number, {} or more", least));
  return parsed;
}

std::optional<std::size_t> Arguments::bytes(const std::string& name) const {
  const auto value = text(name);
  if (!value) return std::nullopt;
  std::string digits = lower_case(*value);
  if (digits.ends_with('b')) digits.resize(digits.size() - (digits.ends_with("ib") ? 2 : 1));
  const std::size_t unit =
      digits.empty() ? std::string_view::npos : std::string_view("kmgt").find(digits.back());
  if (unit != std::string_view::npos) digits.pop_back();
  const double size = std::ldexp(formats::parse_number(trimmed(digits)).value_or(0),
                                 10 * static_cast<int>(unit + 1));
  if (!(size >= 1 && size < 0x1p62)) reject(name, *value, "a size above 0, such as 512M or 2G");
  return static_cast<std::size_t>(size);
}

const std::string& Arguments::operand(std::string_view what) const {
  if (operands_.empty())
    throw InputError(fmt::format("krylp {0} needs a {1}; see krylp {0} --help", command_, what));
  if (operands_.size() > 1)
    throw InputError(fmt::format("krylp {} takes one {}, but {} follows {}", command_, what,
                                 formats::in_quotes(operands_[1]),
                                 formats::in_quotes(operands_[0])));
  return operands_[0];
}

Arguments Arguments::for_one(const std::string& operand, std::string_view name) const {
  Arguments own = *this;
  own.operands_ = {operand};
  for (auto& [option, values] : own.values_) {
    if (option == "plugin-arg") continue;
    for (std::string& value : values) {
      for (std::size_t place = value.find("{}"); place != std::string::npos;
           place = value.find("{}", place + name.size()))
        value.replace(place, 2, name);
    }
  }
  return own;
}

void Arguments::require_at_most_one(std::initializer_list<std::string> names) const {
  std::vector<std::string> given;
  for (const std::string& name : names) {
    if (has(name)) given.push_back("--" + name);
  }
  if (given.size() > 1)
    throw InputError(fmt::format("{} cannot be used together", joined(given, " and ")));
}

std::string option_help(const std::vector<OptionGroup>& groups) {
  std::ostringstream text;
  text << describe(groups);
  return text.str();
}

}  // namespace krylp::cli
