#include "formats/table_words.hpp"

#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {

bool is_missing(std::string_view field) {
  return field.empty() ||
         std::ranges::any_of(std::initializer_list<std::string_view>{"na", "n/a", "#n/a", "<na>",
                                                                     "null", "none", "nan", "-nan"},
                             [&](std::string_view word) { return same_word(field, word); });
}

// Spreadsheets write their errors with a leading #, and those are values, not comments.
bool is_spreadsheet_error(std::string_view text) {
  return text.starts_with("#N/A") ||
         (text.size() > 3 && text[0] == '#' && text[1] >= 'A' && text[1] <= 'Z' &&
          text.substr(0, 9).find_first_of("!?") != std::string_view::npos &&
          text.substr(0, 5).find(' ') == std::string_view::npos);
}

bool is_comment(std::string_view text) {
  return (text.starts_with('#') && !is_spreadsheet_error(text)) || text.starts_with('%') ||
         text.starts_with("//") || text.starts_with('!') || text.starts_with("```") ||
         (text.starts_with("sep=") && text.size() <= 5);
}

// "<0.5", "~3" and "≥ 2" are readings, if not numbers.
bool is_qualified_number(std::string_view text) {
  for (const std::string_view mark : {"<=", ">=", "<", ">", "~", "≤", "≥", "≈"}) {
    if (text.starts_with(mark)) return starts_like_number(trimmed(text.substr(mark.size())));
  }
  return false;
}

// What laboratories and loggers write in place of a reading.
bool stands_for_a_value(std::string_view text) {
  return is_qualified_number(text) ||
         std::ranges::any_of(
             std::initializer_list<std::string_view>{
                 "nd", "n.d.", "n/d", "bdl", "lod", "<lod", "loq", "<loq", "<dl", "trace",
                 "missing", "error", "err", "ovl", "overload", "-", "--", "?"},
             [&](std::string_view word) { return same_word(text, word); });
}

// MATLAB and Julia print "1.5 + 2i", whose spaces would split it into three fields.
void close_up_complex_numbers(std::string& text) {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (k > 0 && k + 3 < text.size() && text[k] == ' ' && is_digit(text[k - 1]) &&
        (text[k + 1] == '+' || text[k + 1] == '-') && text[k + 2] == ' ') {
      const std::size_t start = std::min(text.find_first_not_of(' ', k + 2), text.size());
      const std::size_t end = std::min(text.find_first_of(" \t\r\n,;", start), text.size());
      if (looks_complex(std::string_view(text).substr(start, end - start))) {
        text[kept++] = text[k + 1];
        k = start;
      }
    }
    text[kept++] = text[k];
  }
  text.resize(kept);
}

std::optional<double> truth_value(std::string_view field) {
  if (same_word(field, "true")) return 1;
  return same_word(field, "false") ? std::optional(0.0) : std::nullopt;
}

// Among names, as in "age,Part # count,bmi", the mark is part of one.
std::string_view without_comment(std::string_view line) {
  const std::string_view before = line.substr(0, line.find(" # "));
  if (before.size() == line.size()) return line;
  if (std::ranges::count(before, '"') % 2 == 1) return line;
  const std::size_t separator = trimmed(before).find_last_of(",;|\t");
  const std::string_view last = trimmed(trimmed(before).substr(separator + 1));
  const bool ends_in_a_value =
      parse_local_number(last, '.') || looks_complex(last) || truth_value(last) || is_missing(last);
  return ends_in_a_value || (separator == std::string_view::npos &&
                             (starts_like_number(last) ||
                              line.find_first_of(",;|\t") == std::string_view::npos))
             ? before
             : line;
}

}  // namespace krylp::formats
