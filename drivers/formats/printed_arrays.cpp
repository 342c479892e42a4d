#include "formats/printed_arrays.hpp"

#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::formats {
namespace {

void blank(Input& input, std::string_view part) {
  const auto first = input.bytes.begin() + (part.data() - input.bytes.data());
  std::replace_if(
      first, first + static_cast<std::ptrdiff_t>(part.size()),
      [](char c) { return c != '\n' && c != '\r'; }, ' ');
}

/// R starts each line of a vector with the index of its first value: "[1] 0.5 0.7".
bool strip_counter(Input& input, std::string_view line) {
  const std::size_t close = line.find("] ");
  if (!line.starts_with('[') || close == std::string_view::npos ||
      !parse_count(line.substr(1, close - 1)))
    return false;
  blank(input, line.substr(0, close + 1));
  return true;
}

/// One literal, such as "[1. 2.]", "array([[1], [2]])", "c(1, 2)" or "x = [1 2; 3 4];".
bool strip_literal(Input& input, PrintedArray& printed) {
  const std::string_view text = trimmed(input.bytes);
  const bool is_r = text.starts_with("c(");
  const std::size_t open = is_r ? 1 : text.find('[');
  const std::size_t close = text.rfind(is_r ? ')' : ']');
  if (open == std::string_view::npos || close == std::string_view::npos || close < open)
    return false;
  const std::string_view before = trimmed(text.substr(0, open));
  const std::string_view after = text.substr(close + 1);
  const bool framed = is_r || before.empty() || before.ends_with('=') || before.ends_with("array(");
  if (!framed || before.find_first_of("\r\n") != std::string_view::npos ||
      !(after.size() <= 2 || after.find("dtype=") != std::string_view::npos))
    return false;

  const std::string_view inside = text.substr(open + 1, close - open - 1);
  const bool nested = inside.find('[') != std::string_view::npos;
  const bool has_rows = nested || inside.find(';') != std::string_view::npos;
  printed.is_list = !has_rows;
  blank(input, text.substr(0, open + 1));
  blank(input, text.substr(close));
  char* const first = input.bytes.data() + (inside.data() - input.bytes.data());
  for (char* c = first; c != first + inside.size(); ++c) {
    const bool wraps_row = nested && (*c == '\n' || *c == '\r');
    if (*c == ']' || (*c == ';' && c[1] != '\n' && c[1] != '\r'))
      *c = '\n';
    else if (wraps_row || *c == '[' || *c == ',' || *c == ';')
      *c = ' ';
  }
  return true;
}

}  // namespace

PrintedArray strip_printed_array(Input& input) {
  PrintedArray printed;
  LineReader reader(input);
  std::size_t data_lines_in_block = 0;
  bool in_blocks = false;
  bool before_data = true;
  for (std::string_view line; reader.next(line);) {
    line = trimmed(line);
    if (line.empty()) continue;
    if (strip_counter(input, line)) {
      printed.is_list = true;
    } else if (line.starts_with("Column") &&
               is_digit(line[line.size() - (line.ends_with(':') ? 2 : 1)]) &&
               (in_blocks || line.starts_with("Columns 1 through "))) {
      in_blocks = printed.is_list = true;
      data_lines_in_block = 0;
      blank(input, line);
    } else if (const auto factor = before_data && line.ends_with(" *")
                                       ? parse_number(trimmed(line.substr(0, line.size() - 1)))
                                       : std::nullopt) {
      printed.factor = *factor;
      blank(input, line);
    } else if (line.starts_with("dtype: ") ||
               ((line.starts_with("Name: ") || line.starts_with("Length: ")) &&
                line.find("dtype: ") != std::string_view::npos)) {
      blank(input, line);
    } else if (starts_like_number(line)) {
      before_data = false;
      if (in_blocks && ++data_lines_in_block > 1)
        input.fail(reader.number(),
                   "a matrix printed in blocks of columns is not read; save it with writematrix or "
                   "save -ascii");
    }
  }
  if (!printed.is_list) strip_literal(input, printed);
  return printed;
}

}  // namespace krylp::formats
