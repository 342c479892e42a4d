// With c_j = exp(−iπj²/n), the DFT is X_k = c_k Σ_j (x_j c_j) conj(c_{k−j}).
#include "fourier/chirp_dft.hpp"

#include <numbers>

#include "kernels/kernels.hpp"

namespace krylp {
namespace {

// With smaller prime factors FFTW's own methods are as fast.
constexpr std::size_t least_awkward_factor = 4000;

}  // namespace

bool ChirpDft::suits(std::size_t length) {
  std::size_t rest = length;
  for (std::size_t factor = 3; factor < least_awkward_factor; factor += 2) {
    while (rest > 1 && rest % factor == 0) rest /= factor;
  }
  return length % 2 == 1 && rest > 1;
}

ChirpDft::ChirpDft(std::size_t length)
    : length_(length),
      kept_(length / 2 + 1),
      padded_(fast_fft_length(length + kept_ - 1)),
      fft_(padded_, 1),
      chirp_(2 * length) {
  for (std::size_t j = 0; j < length; ++j) {
    const double angle =
        std::numbers::pi * static_cast<double>(j * j % (2 * length)) / static_cast<double>(length);
    chirp_[2 * j] = std::cos(angle);
    chirp_[2 * j + 1] = -std::sin(angle);
  }
  forward_response_ = response(length_, kept_);
  backward_response_ = response(kept_, length_);
}

// The kernel's spectrum, with the scale of the inverse transform.
Vector ChirpDft::response(std::size_t inputs, std::size_t outputs) const {
  const Scratch kernel(2 * padded_);
  const Scratch spectrum(2 * padded_);
  set_zero(kernel);
  const auto set = [&](std::size_t place, std::size_t lag) {
    kernel[2 * place] = chirp_[2 * lag] / static_cast<double>(padded_);
    kernel[2 * place + 1] = -chirp_[2 * lag + 1] / static_cast<double>(padded_);
  };
  for (std::size_t lag = 0; lag < outputs; ++lag) set(lag, lag);
  for (std::size_t lag = 1; lag < inputs; ++lag) set(padded_ - lag, lag);
  fft_(kernel, spectrum);
  return {spectrum.begin(), spectrum.end()};
}

// A second forward transform is the inverse, read backward.
void ChirpDft::convolve(const Scratch& values, std::size_t inputs, ConstView response,
                        std::size_t outputs) const {
  const Scratch spectrum(2 * padded_);
  kernels::rotate(inputs, chirp_.data(), values.data());
  set_zero(values.view().subspan(2 * inputs));
  fft_(values, spectrum);
  kernels::rotate(padded_, response.data(), spectrum.data());
  fft_(spectrum, values);
  for (std::size_t k = 1; k < std::min(outputs, (padded_ + 1) / 2); ++k) {
    std::swap(values[2 * k], values[2 * (padded_ - k)]);
    std::swap(values[2 * k + 1], values[2 * (padded_ - k) + 1]);
  }
  kernels::rotate(outputs, chirp_.data(), values.data());
}

void ChirpDft::forward(ConstView signal, View spectrum) const {
  const Scratch values(2 * padded_);
  for (std::size_t j = 0; j < length_; ++j) {
    values[2 * j] = signal[j];
    values[2 * j + 1] = 0;
  }
  convolve(values, length_, forward_response_, kept_);
  assign(values.view().first(2 * kept_), spectrum);
}

// x is the real part of the DFT of the conjugate half spectrum, with each mirrored pair counted
// twice.
void ChirpDft::backward(ConstView spectrum, View signal) const {
  const Scratch values(2 * padded_);
  for (std::size_t k = 0; k < kept_; ++k) {
    values[2 * k] = k == 0 ? spectrum[0] : 2 * spectrum[2 * k];
    values[2 * k + 1] = k == 0 ? 0 : -2 * spectrum[2 * k + 1];
  }
  convolve(values, kept_, backward_response_, length_);
  for (std::size_t j = 0; j < length_; ++j) signal[j] = values[2 * j];
}

}  // namespace krylp
