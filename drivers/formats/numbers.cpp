#include "formats/numbers.hpp"

#include <charconv>
#include <clocale>
#include <cstdlib>

#include "support/text.hpp"

namespace krylp::formats {
namespace {

constexpr std::string_view unicode_minus = "\xE2\x88\x92";

std::optional<double> parse_plain(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || error == std::errc::invalid_argument) return std::nullopt;
  if (error != std::errc::result_out_of_range) return value;
  static const locale_t c_locale = newlocale(LC_ALL_MASK, "C", nullptr);
  return strtod_l(std::string(text).c_str(), nullptr, c_locale);  // It says which way.
}

std::size_t separator_length(std::string_view text, char other_mark) {
  for (const std::string_view separator :
       {" ", "'", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x99"}) {
    if (text.starts_with(separator)) return separator.size();
  }
  return text.starts_with(other_mark) ? 1 : 0;
}

std::size_t digits_at(std::string_view text) {
  return static_cast<std::size_t>(std::find_if_not(text.begin(), text.end(), is_digit) -
                                  text.begin());
}

std::size_t sign_length(std::string_view text) {
  return text.starts_with(unicode_minus)                  ? unicode_minus.size()
         : text.starts_with('-') || text.starts_with('+') ? 1
                                                          : 0;
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (const auto value = parse_plain(text)) return value;
  if (text.empty()) return std::nullopt;
  std::string plain(text.substr(sign_length(text)));
  if (sign_length(plain) > 0) return std::nullopt;
  if (sign_length(text) > 0 && text[0] != '+') plain.insert(0, "-");
  if (const std::size_t minus = plain.find(unicode_minus); minus != std::string::npos)
    plain.replace(minus, unicode_minus.size(), "-");
  if (const std::size_t exponent = plain.find_first_of("dDqQ"); exponent != std::string::npos)
    plain[exponent] = 'e';
  return parse_plain(plain);
}

std::optional<double> parse_local_number(std::string_view text, char decimal_mark) {
  const char other_mark = decimal_mark == '.' ? ',' : '.';
  if (decimal_mark == '.' || text.find('.') == std::string_view::npos) {
    if (const auto value = parse_plain(text)) return value;
  }
  const std::size_t sign = sign_length(text);
  const std::size_t leading = digits_at(text.substr(sign));
  std::string plain(text.substr(0, sign + leading));
  const bool may_group = leading >= 1 && leading <= 3 && text[sign] != '0';
  text.remove_prefix(plain.size());
  while (may_group) {
    const std::size_t separator = separator_length(text, other_mark);
    if (separator == 0 || digits_at(text.substr(separator)) != 3) break;
    plain += text.substr(separator, 3);
    text.remove_prefix(separator + 3);
  }
  if (text.find(other_mark) != std::string_view::npos) return std::nullopt;
  plain += text;
  std::replace(plain.begin(), plain.end(), decimal_mark, '.');
  return parse_number(plain);
}

std::optional<std::size_t> parse_count(std::string_view text) {
  std::size_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value)
                                                                  : std::nullopt;
}

bool starts_like_number(std::string_view text) {
  text.remove_prefix(sign_length(text));
  if (text.starts_with('.') || text.starts_with(',')) text.remove_prefix(1);
  const bool full_width_digit = text >= "０" && text < "：";
  return digits_at(text) > 0 || full_width_digit;
}

bool looks_complex(std::string_view text) {
  return parse_complex(text, '.') || parse_complex(text, ',');
}

std::optional<std::complex<double>> parse_complex(std::string_view text, char decimal_mark) {
  if (text.starts_with('(') && text.ends_with(')')) text = trimmed(text.substr(1, text.size() - 2));
  if (text.ends_with("im")) text.remove_suffix(1);  // As Julia writes it.
  if (!text.ends_with('i') && !text.ends_with('j')) return std::nullopt;
  text.remove_suffix(1);
  // The imaginary part starts at the last sign that is not an exponent's. Old NumPy wrote "+-".
  std::size_t sign = text.find_last_of("+-");
  if (sign != std::string_view::npos && sign > 0 && lower_case(text[sign - 1]) == 'e')
    sign = text.find_last_of("+-", sign - 1);
  if (sign == std::string_view::npos) sign = 0;
  const std::string_view real_text =
      text.substr(0, sign > 0 && text[sign - 1] == '+' ? sign - 1 : sign);
  const auto real = real_text.empty() ? 0.0 : parse_local_number(real_text, decimal_mark);
  const auto imaginary = parse_local_number(text.substr(sign), decimal_mark);
  return real && imaginary ? std::optional(std::complex(*real, *imaginary)) : std::nullopt;
}

}  // namespace krylp::formats
