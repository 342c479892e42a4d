#pragma once

#include "fourier/fft.hpp"
#include "support/vectors.hpp"

namespace krylp {

/// RealFft's transforms by Bluestein's convolution, for an odd length with a large prime factor.
/// FFTW convolves at twice that length; since half the spectrum is enough, 1.5 times will do.
class ChirpDft {
 public:
  [[nodiscard]] static bool suits(std::size_t length);
  explicit ChirpDft(std::size_t length);

  void forward(ConstView signal, View spectrum) const;
  void backward(ConstView spectrum, View signal) const;

 private:
  [[nodiscard]] Vector response(std::size_t inputs, std::size_t outputs) const;
  void convolve(const Scratch& values, std::size_t inputs, ConstView response,
                std::size_t outputs) const;

  std::size_t length_, kept_, padded_;
  ComplexFft fft_;
  Vector chirp_, forward_response_, backward_response_;
};

}  // namespace krylp
