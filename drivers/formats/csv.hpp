#pragma once

#include <string>
#include <string_view>

namespace krylp::formats {

/// A leading apostrophe keeps a spreadsheet from running a name as a formula. Names that already
/// start with one get another, so that removing one always gives the name back.
[[nodiscard]] inline std::string csv_text(std::string_view name) {
  std::string text = name.find_first_of("=+-@\t\r'") == 0 ? "'" : "";
  for (const char c : name) text.append(c == '"' ? 2 : 1, c);
  return text.find_first_of(",;\" \t\r\n") == std::string::npos ? text : '"' + text + '"';
}

}  // namespace krylp::formats
