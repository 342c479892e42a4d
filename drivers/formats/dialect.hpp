// How a text table separates its fields and writes its decimals.
#pragma once

#include "formats/input.hpp"

namespace krylp::formats {

struct TextLine {
  std::size_t number;
  std::string_view text;
};

/// What the user may settle when a file does not.
struct TextOptions {
  char decimal_mark = 0;        ///< '.' or ','; 0 to tell from the file.
  std::size_t field_width = 0;  ///< For fixed-width numbers; 0 if they are separated.
  std::size_t skip_lines = 0;
  bool expect_columns = false;  ///< As a matrix has, which settles "1,5".
  bool allow_infinite = false;
  /// As for a kernel, whose size nothing else checks: a row or column that has numbers in it is
  /// data, unless it plainly labels the rest.
  bool keeps_numbers = false;
};

struct Dialect {
  char separator = ' ';  ///< A space stands for any run of white space.
  char decimal_mark = '.';
  std::size_t field_width = 0;

  /// Replaces `fields` with those of `line`, trimmed and unquoted.
  void split(std::string_view line, std::vector<std::string_view>& fields) const;
};

/// Tells the dialect from the lines that hold numbers. Refuses a file with two possible readings.
[[nodiscard]] Dialect detect_dialect(const Input& input, const std::vector<TextLine>& lines,
                                     const TextOptions& options);

}  // namespace krylp::formats
