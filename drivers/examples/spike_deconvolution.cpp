// Positive spikes are blurred until they overlap, and noise is added. Asking for the smallest
// nonnegative answer within the noise separates them again.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <krylp/krylp.hpp>
#include <random>

int main() {
  constexpr std::size_t length = 400;
  std::vector<double> spikes(length);
  for (const std::size_t place : {50, 58, 140, 230, 237, 330})
    spikes[place] = 1 + static_cast<double>(place % 3) / 2;

  std::vector<double> kernel;
  for (int k = -12; k <= 12; ++k) kernel.push_back(std::exp(-k * k / 18.0));
  const auto blur = krylp::convolution(length, kernel);
  std::vector<double> measured(blur->rows());
  blur->apply(spikes, measured);

  constexpr double noise_level = 1e-3;
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, noise_level);
  for (double& value : measured) value += noise(random);

  krylp::RecoveryOptions options;
  options.nonnegative = true;
  options.sigma = 1.1 * noise_level * std::sqrt(static_cast<double>(measured.size()));
  const auto result = krylp::basis_pursuit(blur, measured, options);

  double worst = 0;
  for (std::size_t i = 0; i < length; ++i) {
    if (result.x[i] > 0.1)
      std::printf("sample %3zu: found %.3f, true %.3f\n", i, result.x[i], spikes[i]);
    worst = std::max(worst, std::abs(result.x[i] - spikes[i]));
  }
  return result.status == krylp::Status::optimal && worst < 0.1 ? 0 : 1;
}
