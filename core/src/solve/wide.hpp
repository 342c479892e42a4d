#pragma once

#include <cmath>

/// Compiles a function with the processor's fused multiply-add as well, and picks one at run time.
/// Without that, each product of Wide numbers is a library call.
#if defined(__x86_64__) && !defined(__clang__)
#define KRYLP_FUSED [[gnu::target_clones("fma", "default"), gnu::flatten]]
#else
#define KRYLP_FUSED
#endif

namespace krylp {

/// A number of about 32 digits, as the unevaluated sum of two doubles (Dekker's arithmetic).
struct Wide {
  double high = 0;
  double low = 0;

  Wide() = default;
  Wide(double value) : high(value) {}  // Implicit, as a widening is exact.
  explicit operator double() const { return high; }

  friend Wide operator-(Wide a) { return {-a.high, -a.low}; }
  friend Wide operator+(Wide a, Wide b) {
    const Wide highs = exact_sum(a.high, b.high);
    return exact_sum(highs.high, highs.low + (a.low + b.low));
  }
  friend Wide operator-(Wide a, Wide b) { return a + -b; }
  friend Wide operator*(Wide a, Wide b) {
    const double product = a.high * b.high;
    const double error = std::fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high);
    const double sum = product + error;
    return {sum, error - (sum - product)};
  }
  friend Wide operator/(Wide a, Wide b) {
    const double first = a.high / b.high;
    return exact_sum(first, (a - b * first).high / b.high);
  }
  Wide& operator+=(Wide b) { return *this = *this + b; }
  Wide& operator-=(Wide b) { return *this = *this - b; }
  Wide& operator*=(Wide b) { return *this = *this * b; }

  /// Adds a · b, more quickly than the operators do. The errors gather in the low part, until the
  /// next addition moves what they amount to into the high one.
  void accumulate(double a, double b) {
    const double product = a * b;
    const Wide sum = exact_sum(high, product);
    high = sum.high;
    low += sum.low + std::fma(a, b, -product);
  }

  friend Wide sqrt(Wide a) {
    const double root = std::sqrt(a.high);
    return exact_sum(root, (a - Wide(root) * root).high / (2 * root));
  }

  static Wide exact_sum(double a, double b) {
    const double sum = a + b;
    const double b_taken = sum - a;
    return {sum, (a - (sum - b_taken)) + (b - b_taken)};
  }

 private:
  Wide(double high_part, double low_part) : high(high_part), low(low_part) {}
};

}  // namespace krylp
