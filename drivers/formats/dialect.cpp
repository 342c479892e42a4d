#include "formats/dialect.hpp"

#include <fmt/core.h>

#include <span>

#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

constexpr std::size_t npos = std::string_view::npos;

std::string_view without_padding(std::string_view text) {
  constexpr std::string_view no_break_space = "\xC2\xA0";
  text = trimmed(text);
  while (text.starts_with(no_break_space)) text = trimmed(text.substr(2));
  while (text.ends_with(no_break_space)) text = trimmed(text.substr(0, text.size() - 2));
  return text;
}

bool has_unquoted(std::string_view line, char wanted) {
  bool inside = false;
  for (const char c : line) {
    inside = inside != (c == '"');
    if (c == wanted && !inside) return true;
  }
  return false;
}

/// What the fields of a table say about its decimal mark.
struct MarkEvidence {
  std::size_t only_point = 0;  ///< Numbers with a decimal point, and under no other reading.
  std::size_t only_comma = 0;
  const TextLine* either = nullptr;  ///< A line with a number such as 1,234.
  std::size_t neither = 0;           ///< Fields that hold a comma and are no number.

  MarkEvidence(std::span<const TextLine> lines, const Dialect& dialect) {
    std::vector<std::string_view> fields;
    for (const TextLine& line : lines) {
      dialect.split(line.text, fields);
      for (const std::string_view field : fields) {
        if (field.find_first_of(".,") == npos) continue;
        const bool point = parse_local_number(field, '.').has_value();
        const bool comma = parse_local_number(field, ',').has_value();
        const bool has_comma = field.find(',') != npos;
        only_point += point && !comma ? 1 : 0;
        only_comma += comma && !point ? 1 : 0;
        neither += !point && !comma && has_comma ? 1 : 0;
        if (point && comma && has_comma && either == nullptr) either = &line;
      }
    }
  }
};

// "0,05", "-0,5" and very long fractions are not how two whole numbers are written.
bool proves_decimal_comma(std::string_view word) {
  const std::size_t comma = word.find(',');
  if (comma == npos) return false;
  const std::string_view fraction = word.substr(comma + 1);
  return word.starts_with("-0,") || fraction.size() > 12 ||
         fraction.find_first_of("eEdD") != npos || (fraction.size() > 1 && fraction[0] == '0');
}

/// Whether unquoted commas, with no other separator about, are decimal marks.
bool commas_are_decimal(const Input& input, std::span<const TextLine> body,
                        std::string_view line_above, bool expect_columns) {
  const MarkEvidence evidence(body, Dialect{});
  if (evidence.neither > 0 || evidence.only_point > 0) return false;
  std::vector<std::string_view> words;
  std::size_t plain_lines = 0;
  bool proven = false;
  for (const TextLine& line : body) {
    split_words(line.text, words);
    const auto bare_comma = [](std::string_view word) {
      return word.ends_with(',') || word.starts_with(',');
    };
    if (std::any_of(words.begin(), words.end(), bare_comma)) return false;
    proven =
        proven || words.size() > 1 || std::any_of(words.begin(), words.end(), proves_decimal_comma);
    plain_lines += line.text.find(',') == npos ? 1 : 0;
  }
  std::vector<std::string_view> names;
  Dialect{','}.split(line_above, names);
  if (!proven && names.size() == 2 && line_above.find(", ") == npos) return false;
  if (proven || plain_lines > 1) return true;
  if (expect_columns) return false;
  const TextLine& example = *std::find_if(
      body.begin(), body.end(), [](const TextLine& line) { return has_unquoted(line.text, ','); });
  input.fail(example.number,
             fmt::format("{} could be one number with a decimal comma, or two columns; say which "
                         "with --decimal comma or --decimal point",
                         in_quotes(trimmed(example.text))));
}

}  // namespace

void Dialect::split(std::string_view line, std::vector<std::string_view>& fields) const {
  fields.clear();
  if (field_width > 0) {
    while (!trimmed(line.substr(0, field_width)).empty() || !trimmed(line).empty()) {
      fields.push_back(trimmed(line.substr(0, field_width)));
      line.remove_prefix(std::min(line.size(), field_width));
    }
    return;
  }
  const auto separates = [&](char c) { return separator == ' ' ? is_space(c) : c == separator; };
  if (separator == ' ') line = without_padding(line);
  for (std::size_t k = 0; k <= line.size(); ++k) {
    while (k < line.size() && is_space(line[k]) && line[k] != (separator == ' ' ? '\0' : separator))
      ++k;
    const std::size_t start = k;
    // A doubled quote inside a quoted field closes it and opens it again.
    while (k < line.size() && line[k] == '"')
      k = std::min(line.find('"', k + 1), line.size() - 1) + 1;
    while (k < line.size() && !separates(line[k])) ++k;
    std::string_view field = without_padding(line.substr(start, k - start));
    if (field.size() >= 2 && field.front() == field.back() && (field[0] == '"' || field[0] == '\''))
      field = without_padding(field.substr(1, field.size() - 2));
    fields.push_back(field);
  }
}

Dialect detect_dialect(const Input& input, const std::vector<TextLine>& lines,
                       const TextOptions& options) {
  // Titles and headers are words, with punctuation of their own, so they are left out.
  const auto begins_with_number = [](const TextLine& line) {
    const std::size_t start = line.text.find_first_not_of(" \t\"'");
    return start != npos && line.text[start] != ',' && starts_like_number(line.text.substr(start));
  };
  auto first = std::find_if(lines.begin(), lines.end(), begins_with_number);
  if (first == lines.end()) first = lines.begin() + static_cast<std::ptrdiff_t>(lines.size() / 2);
  const std::span<const TextLine> body(first, lines.end());
  const auto lines_with = [&](char c) {
    return static_cast<std::size_t>(
        std::count_if(body.begin(), body.end(),
                      [&](const TextLine& line) { return has_unquoted(trimmed(line.text), c); }));
  };

  Dialect dialect{' ', '.', options.field_width};
  for (const char separator : {'|', '\t', ';'}) {
    if (2 * lines_with(separator) > body.size()) dialect.separator = separator;
  }
  const bool has_commas = std::any_of(
      body.begin(), body.end(), [](const TextLine& line) { return line.text.find(',') != npos; });
  bool decimal_comma = options.decimal_mark == ',';
  if (dialect.separator == ' ' && options.field_width == 0 && !decimal_comma && has_commas &&
      lines_with(',') > 0) {
    decimal_comma =
        options.decimal_mark == 0 &&
        commas_are_decimal(input, body, first == lines.begin() ? "" : std::prev(first)->text,
                           options.expect_columns);
    if (!decimal_comma && 2 * lines_with(',') >= body.size()) dialect.separator = ',';
  }
  if (options.decimal_mark == 0 && has_commas) {
    const MarkEvidence evidence(body, dialect);
    decimal_comma = evidence.only_comma > evidence.only_point;
    if (evidence.only_comma + evidence.only_point == 0 && evidence.either != nullptr) {
      input.fail(evidence.either->number,
                 fmt::format("the comma in {} could mark decimals or thousands; say which with "
                             "--decimal comma or --decimal point",
                             in_quotes(trimmed(evidence.either->text))));
    }
  }
  dialect.decimal_mark = decimal_comma ? ',' : '.';
  return dialect;
}

}  // namespace krylp::formats
