// What the words of a text table mean, where they are not plain numbers.
#pragma once

#include <optional>
#include <string>

namespace krylp::formats {

[[nodiscard]] bool is_missing(std::string_view field);
[[nodiscard]] bool is_spreadsheet_error(std::string_view text);
[[nodiscard]] bool is_comment(std::string_view text);
[[nodiscard]] bool is_qualified_number(std::string_view text);
[[nodiscard]] bool stands_for_a_value(std::string_view text);
/// 1 for True and 0 for False, in any letter case.
[[nodiscard]] std::optional<double> truth_value(std::string_view field);

/// The line up to a comment that follows its values.
[[nodiscard]] std::string_view without_comment(std::string_view line);
void close_up_complex_numbers(std::string& text);

}  // namespace krylp::formats
