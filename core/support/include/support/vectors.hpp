// Vector arithmetic on views. Eigen stays behind this header, so its allocator and alignment
// never cross into code compiled with other flags.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <krylp/linear_operator.hpp>
#include <numbers>
#include <string_view>
#include <utility>
#include <vector>

namespace krylp {

using Vector = std::vector<double>;

inline constexpr double machine_epsilon = 0x1p-52;

/// Both ask for huge pages. A long vector is mapped afresh each time, and its page faults would
/// take longer than several passes over it.
[[nodiscard]] Vector zeros(std::size_t size);
[[nodiscard]] Vector copied(ConstView values);

[[nodiscard]] double dot(ConstView a, ConstView b);
[[nodiscard]] double norm(ConstView a);
/// The 2-norm, free of overflow and underflow. For data in the user's own units.
[[nodiscard]] double safe_norm(ConstView a);
[[nodiscard]] double max_abs(ConstView a);
[[nodiscard]] double mean(ConstView a);
[[nodiscard]] bool all_finite(ConstView a);

/// y += alpha x.
void add_scaled(double alpha, ConstView x, View y);
/// y = x + beta y.
void scale_and_add(ConstView x, double beta, View y);
/// y += fraction (x − y).
void blend(double fraction, ConstView x, View y);
void scale(double alpha, View x);
/// out = a ∘ b; out may be a or b.
void multiply(ConstView a, ConstView b, View out);

/// Vector k of `count` that are stored one after another.
template <class Number>
[[nodiscard]] std::span<Number> one_of(std::span<Number> all, std::size_t count, std::size_t k) {
  return all.subspan(all.size() / count * k, all.size() / count);
}

inline void assign(ConstView from, View to) { std::copy(from.begin(), from.end(), to.begin()); }
inline void set_zero(View x) { std::fill(x.begin(), x.end(), 0.0); }
[[nodiscard]] inline std::size_t count_nonzeros(ConstView x) {
  return x.size() - static_cast<std::size_t>(std::count(x.begin(), x.end(), 0.0));
}
[[nodiscard]] inline double square(double x) { return x * x; }

/// By value, unlike std::min and std::max, whose references keep a loop from being vectorised.
[[nodiscard]] inline double smaller(double a, double b) { return a < b ? a : b; }
[[nodiscard]] inline double larger(double a, double b) { return a > b ? a : b; }

/// The median size of the entries that are finite and not zero; 1 if there are none.
[[nodiscard]] double typical_size(Vector values);

/// Scaling by a power of two adds no rounding error. Gives 1 for zero.
[[nodiscard]] inline double nearest_power_of_two(double x) {
  if (!(x > 0 && std::isfinite(x))) return 1;
  // Clearing the fraction of √2·x rounds its logarithm down, and so that of x to the nearest.
  constexpr std::uint64_t exponent_bits = 0x7ffULL << 52U;
  const double raised = std::numbers::sqrt2 * std::clamp(x, 0x1p-1022, 0x1p1022);
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(raised) & exponent_bits);
}

/// These throw InputError, naming `what`.
void require_size(std::string_view what, std::size_t actual, std::size_t expected);
void require_index(std::string_view what, std::size_t index, std::size_t count);
void require_finite(std::string_view what, ConstView values);

}  // namespace krylp
