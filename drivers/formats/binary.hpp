// Numbers as binary files store them.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace krylp::formats {

inline constexpr bool is_host_big_endian = std::endian::native == std::endian::big;

/// Of up to eight bytes.
[[nodiscard]] inline std::uint64_t unsigned_value(std::string_view bytes, bool big_endian) {
  std::uint64_t value = 0;
  if (bytes.size() == sizeof value && big_endian == is_host_big_endian) {
    std::memcpy(&value, bytes.data(), sizeof value);
    return value;
  }
  for (std::size_t k = 0; k < bytes.size(); ++k)
    value = value << 8U | static_cast<unsigned char>(bytes[big_endian ? k : bytes.size() - 1 - k]);
  return value;
}

[[nodiscard]] inline double half_precision(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10U & 31U);
  const auto fraction = static_cast<double>(bits & 1023U);
  const double size = exponent == 31  ? (fraction == 0 ? INFINITY : NAN)
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(1024 + fraction, exponent - 25);
  return bits >> 15U != 0 ? -size : size;
}

/// The number in the lowest `size` bits. Its kind is NumPy's: 'f' for floating point of 16, 32 or
/// 64 bits, 'i' for a signed integer, and any other for an unsigned one.
[[nodiscard]] inline double binary_number(std::uint64_t bits, std::size_t size, char kind) {
  if (kind == 'f')
    return size == 64   ? std::bit_cast<double>(bits)
           : size == 32 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                        : half_precision(bits);
  const std::size_t unused = 64 - size;
  return kind == 'i' ? static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused)
                     : static_cast<double>(bits);
}

}  // namespace krylp::formats
