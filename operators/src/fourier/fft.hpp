#pragma once

#include <fftw3.h>

#include <functional>
#include <mutex>

#include "support/grid.hpp"
#include "support/scratch.hpp"

namespace krylp {

/// An FFTW plan that is made on first use and may then run on any thread. Its arrays are Scratch,
/// which is always aligned alike. Plans are estimated, not timed, so that results repeat exactly.
class FftPlan {
 public:
  using Planner = std::function<fftw_plan(double* in, double* out)>;

  FftPlan(std::size_t size, Planner planner) : size_(size), planner_(std::move(planner)) {}
  FftPlan(const FftPlan&) = delete;
  FftPlan& operator=(const FftPlan&) = delete;
  ~FftPlan();

  [[nodiscard]] fftw_plan get(const Scratch& in, const Scratch& out) const;

 private:
  std::size_t size_;
  Planner planner_;
  mutable std::once_flag planned_;
  mutable fftw_plan plan_ = nullptr;
};

/// A length of at least `length`, and at most a seventh more, whose prime factors are small.
[[nodiscard]] std::size_t fast_fft_length(std::size_t length);

class ChirpDft;

/// The unnormalised DFT of real data on a grid. The spectrum holds width/2 + 1 frequencies
/// along the last side, as (real, imaginary) pairs. Both directions may destroy their input.
class RealFft {
 public:
  explicit RealFft(const Sides& sides);
  explicit RealFft(std::size_t length) : RealFft(Sides{length}) {}

  [[nodiscard]] std::size_t spectrum_size() const { return spectrum_size_; }
  void forward(const Scratch& signal, const Scratch& spectrum) const;
  void backward(const Scratch& spectrum, const Scratch& signal) const;

 private:
  std::size_t spectrum_size_;
  FftPlan forward_, backward_;
  std::shared_ptr<const ChirpDft> chirp_;  ///< Serves in their place, unless it is null.
};

/// The forward DFT of `count` consecutive blocks of `length` complex numbers.
class ComplexFft {
 public:
  ComplexFft(std::size_t length, std::size_t count);
  void operator()(const Scratch& in, const Scratch& out) const;

 private:
  FftPlan plan_;
};

/// The unnormalised DFT of complex data on a grid, in place.
class ComplexGridFft {
 public:
  explicit ComplexGridFft(const Sides& sides);
  void forward(const Scratch& values) const;
  void backward(const Scratch& values) const;

 private:
  FftPlan forward_, backward_;
};

/// One of FFTW's cosine or sine transforms, on `count` consecutive blocks of `length` values.
class RealToRealFft {
 public:
  RealToRealFft(fftw_r2r_kind kind, std::size_t length, std::size_t count);
  void operator()(const Scratch& in, const Scratch& out) const;

 private:
  FftPlan plan_;
};

}  // namespace krylp
