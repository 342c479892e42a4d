#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace krylp::cli {

struct OptionSpec {
  const char* name;
  const char* value;  ///< What --help calls its value; null for a switch.
  const char* help;
  bool repeats = false;
};

struct OptionGroup {
  const char* title;
  std::vector<OptionSpec> options;
};

/// A parsed command line. Every accessor throws InputError, naming the option, for a bad value.
class Arguments {
 public:
  Arguments(std::string_view command, const std::vector<OptionGroup>& groups,
            const std::vector<std::string>& words);

  [[nodiscard]] bool has(const std::string& name) const { return values_.contains(name); }
  [[nodiscard]] std::optional<std::string> text(const std::string& name) const;
  /// Every value of an option that repeats.
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;
  /// The same, with each value split at commas.
  [[nodiscard]] std::vector<std::string> list(const std::string& name) const;
  /// One of these words, in any letter case; the first if the option was not given.
  [[nodiscard]] std::string choice(const std::string& option,
                                   const std::vector<std::string_view>& choices) const;
  [[nodiscard]] std::optional<double> number(const std::string& name) const;
  [[nodiscard]] std::optional<std::size_t> count(const std::string& name,
                                                 std::size_t least = 0) const;
  /// A size such as 512M or 2G, in powers of 1,024.
  [[nodiscard]] std::optional<std::size_t> bytes(const std::string& name) const;

  [[nodiscard]] const std::vector<std::string>& operands() const { return operands_; }
  /// The one operand, which --help calls `what`.
  [[nodiscard]] const std::string& operand(std::string_view what) const;
  /// The same command for one operand alone, with `{}` in each value replaced by `name`.
  [[nodiscard]] Arguments for_one(const std::string& operand, std::string_view name) const;
  /// Throws if more than one of these options was given.
  void require_at_most_one(std::initializer_list<std::string> names) const;

 private:
  std::string command_;
  std::map<std::string, std::vector<std::string>> values_;
  std::vector<std::string> operands_;
};

[[nodiscard]] std::string option_help(const std::vector<OptionGroup>& groups);

}  // namespace krylp::cli
