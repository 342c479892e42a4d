// A chord loses a third of its samples, in short bursts. It is sparse in the MDCT, so the simplest
// sound that agrees with the rest restores them.
#include <cmath>
#include <cstdio>
#include <krylp/krylp.hpp>
#include <numbers>
#include <random>

int main() {
  constexpr std::size_t length = 8192;
  constexpr double sample_rate = 8000;
  std::vector<double> sound(length);
  for (std::size_t i = 0; i < length; ++i) {
    const double time = static_cast<double>(i) / sample_rate;
    const double swell = std::sin(std::numbers::pi * static_cast<double>(i) / length);
    for (const double pitch : {261.63, 329.63, 392.0})
      sound[i] += swell * std::sin(2 * std::numbers::pi * pitch * time);
  }

  std::mt19937 random(1);
  std::vector<std::size_t> kept;
  std::vector<double> heard;
  bool lost = false;
  for (std::size_t i = 0; i < length; ++i) {
    if (i % 8 == 0) lost = random() % 3 == 0;
    if (lost) continue;
    kept.push_back(i);
    heard.push_back(sound[i]);
  }

  const auto phi = krylp::mdct(length, 1024);
  krylp::RecoveryOptions options;
  options.lambda = 0.01;
  const auto result = krylp::basis_pursuit(krylp::restrict_rows(phi, kept), heard, options);
  std::vector<double> restored(length);
  phi->apply(result.x, restored);

  double power = 0;
  double error = 0;
  for (std::size_t i = 0; i < length; ++i) {
    power += sound[i] * sound[i];
    error += (restored[i] - sound[i]) * (restored[i] - sound[i]);
  }
  const double decibels = 10 * std::log10(power / error);
  std::printf("%zu of %zu samples lost; restored with a signal-to-error ratio of %.1f dB\n",
              length - kept.size(), length, decibels);
  return result.status == krylp::Status::optimal && decibels > 25 ? 0 : 1;
}
