#include "formats/lp_tokens.hpp"

#include <array>

#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

using Kind = LpToken::Kind;

constexpr std::array<std::pair<std::string_view, Kind>, 17> symbols{{{"<->", Kind::implies},
                                                                     {"->", Kind::implies},
                                                                     {"<=", Kind::at_most},
                                                                     {"=<", Kind::at_most},
                                                                     {">=", Kind::at_least},
                                                                     {"=>", Kind::at_least},
                                                                     {"==", Kind::equal},
                                                                     {"<", Kind::at_most},
                                                                     {">", Kind::at_least},
                                                                     {"=", Kind::equal},
                                                                     {"+", Kind::sign},
                                                                     {"-", Kind::sign},
                                                                     {":", Kind::colon},
                                                                     {"*", Kind::star},
                                                                     {"[", Kind::open_bracket},
                                                                     {"]", Kind::close_bracket},
                                                                     {"^", Kind::power}}};

// In "2e1" the e starts an exponent, and in "2e" or "2ex" a name.
std::size_t number_length(std::string_view text) {
  std::size_t end = std::min(text.size(), text.find_first_not_of("0123456789."));
  if (end < text.size() && lower_case(text[end]) == 'e') {
    const std::size_t digits =
        end + (end + 1 < text.size() && (text[end + 1] == '+' || text[end + 1] == '-') ? 2 : 1);
    if (digits < text.size() && is_digit(text[digits]))
      end = std::min(text.size(), text.find_first_not_of("0123456789", digits));
  }
  return end;
}

// Modelling tools write names such as x[1,-2], so brackets that open inside a name belong to it.
std::size_t name_length(std::string_view text) {
  std::size_t end = 0;
  for (int depth = 0; end < text.size() && !is_space(text[end]); ++end) {
    const char c = text[end];
    if (c == '[' && end > 0)
      ++depth;
    else if (c == ']' && depth > 0)
      --depth;
    else if (depth == 0 && std::string_view("+-<>=:*^[]\\").find(c) != std::string_view::npos)
      break;
  }
  return end;
}

LpToken next_token(const Input& input, std::string_view text, std::size_t line) {
  for (const auto& [symbol, kind] : symbols) {
    if (text.starts_with(symbol))
      return {kind, text.substr(0, symbol.size()), symbol == "-" ? -1.0 : 1.0, line};
  }
  if (!is_digit(text[0]) && !(text[0] == '.' && text.size() > 1 && is_digit(text[1])))
    return {Kind::name, text.substr(0, name_length(text)), 0, line};
  const std::string_view digits = text.substr(0, number_length(text));
  const auto value = parse_number(digits);
  if (!value || text.substr(digits.size()).starts_with(','))
    input.fail(line, in_quotes(text.substr(0, name_length(text))) + " is not a number");
  return {Kind::number, digits, *value, line};
}

}  // namespace

std::vector<LpToken> lp_tokens(const Input& input) {
  std::vector<LpToken> tokens;
  LineReader reader(input);
  for (std::string_view text; reader.next(text);) {
    while (!(text = trimmed(text)).empty()) {
      if (text[0] == '\\') {
        // A comment ends with its line, or where PuLP and GLPK close it.
        const std::size_t close =
            text.starts_with("\\*") ? text.find("*\\", 2) : std::string_view::npos;
        if (close == std::string_view::npos) break;
        text.remove_prefix(close + 2);
      } else {
        tokens.push_back(next_token(input, text, reader.number()));
        text.remove_prefix(tokens.back().text.size());
      }
    }
  }
  tokens.push_back({Kind::end_of_file, "the end of the file", 0, reader.number()});
  return tokens;
}

}  // namespace krylp::formats
