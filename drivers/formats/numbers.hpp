// Numbers as text, whatever the locale.
#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <string_view>

namespace krylp::formats {

/// All of `text` as a number with a decimal point. Takes a leading +, a Unicode minus, Fortran's D
/// and Q exponents, "inf" and "nan". Overflow gives infinity, and underflow zero.
[[nodiscard]] std::optional<double> parse_number(std::string_view text);

/// The same with either decimal mark, and with digits grouped in threes by the other mark, a space
/// or an apostrophe.
[[nodiscard]] std::optional<double> parse_local_number(std::string_view text, char decimal_mark);

/// All of `text` as a whole number, 0 or more.
[[nodiscard]] std::optional<std::size_t> parse_count(std::string_view text);

/// Whether `text` begins as a number does.
[[nodiscard]] bool starts_like_number(std::string_view text);
/// Whether `text` is a complex number, as NumPy, MATLAB or R writes one.
[[nodiscard]] bool looks_complex(std::string_view text);

/// The value of such a number.
[[nodiscard]] std::optional<std::complex<double>> parse_complex(std::string_view text,
                                                                char decimal_mark);

}  // namespace krylp::formats
