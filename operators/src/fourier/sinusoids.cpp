// Dictionaries of sinusoids that span the whole signal.
#include <krylp/transforms.hpp>
#include <numbers>

#include "algebra/padding.hpp"
#include "fourier/dct_passes.hpp"
#include "fourier/fft.hpp"
#include "fourier/toeplitz_hankel.hpp"
#include "support/own_operator.hpp"

namespace krylp {
namespace {

using std::numbers::pi;

// An FFT that outgrows the cache is faster in place.
constexpr std::size_t in_place_length = std::size_t{1} << 16U;

double as_real(std::size_t value) { return static_cast<double>(value); }

/// Σ_{i<m} cos(ω(2i + 1)) for ω = πk/period.
double odd_cosine_sum(std::size_t m, std::size_t k, std::size_t period) {
  if (k % period == 0) return k == 0 ? as_real(m) : -as_real(m);
  if (m == period) return 0;
  return std::sin(pi * as_real(2 * m * k % (2 * period)) / as_real(period)) /
         (2 * std::sin(pi * as_real(k) / as_real(period)));
}

double inverse_norm(double squared_norm) {
  return squared_norm > 1e-13 ? 1 / std::sqrt(squared_norm) : 0;
}

/// d ↦ ½ Σ_k weight[k] cos(2πkd / period), for any d.
class CosineSeries {
 public:
  CosineSeries(const RealFft& fft, const Scratch& weight)
      : period_(weight.size()), spectrum_(fft.spectrum_size()) {
    fft.forward(weight, spectrum_);
  }
  double operator()(std::size_t d) const {
    return spectrum_[2 * std::min(d % period_, period_ - d % period_)] / 2;
  }

 private:
  std::size_t period_;
  Scratch spectrum_;
};

OperatorCosts sinusoid_costs(std::size_t rows, std::size_t columns) {
  return {3 * as_real(columns) * std::log2(as_real(columns) + 2), 8 * square(as_real(rows)), 0};
}

/// Makhoul's reordering turns the DCT into one real FFT, which FFTW vectorises; its own DCT it does
/// not. A sine is the cosine at the mirrored frequency, with every other sample negated.
class Cosines final : public OwnOperator {
 public:
  Cosines(std::size_t length, std::size_t atoms, bool sines)
      : OwnOperator(length, atoms),
        odd_sign_(sines ? -1 : 1),
        fft_(atoms),
        doubled_fft_(2 * atoms),
        scale_(atoms),
        twiddle_(fft_.spectrum_size()) {
    for (std::size_t k = 0; k < atoms; ++k)
      scale_[k] = inverse_norm((as_real(length) + odd_cosine_sum(length, k, atoms)) / 2);
    for (std::size_t k = 0; k <= atoms / 2; ++k) {
      twiddle_[2 * k] = std::cos(pi * as_real(k) / as_real(2 * atoms));
      twiddle_[2 * k + 1] = std::sin(pi * as_real(k) / as_real(2 * atoms));
    }
  }

  [[nodiscard]] OperatorCosts costs() const override { return sinusoid_costs(rows(), columns()); }

 private:
  [[nodiscard]] std::size_t atom(std::size_t frequency) const {
    return odd_sign_ > 0 ? frequency : columns() - 1 - frequency;
  }

  void do_apply(ConstView c, View x) const override {
    const std::size_t n = columns();
    const Scratch spectrum(fft_.spectrum_size());
    const Scratch apart(n < in_place_length ? n : 0);
    const Scratch& shuffled = n < in_place_length ? apart : spectrum;
    spectrum[0] = scale_[0] * c[atom(0)];
    spectrum[1] = 0;
    for_pieces(n / 2, n, [&](Piece piece) {
      to_spectrum(piece, odd_sign_ < 0, c, scale_, twiddle_.data(), spectrum.data());
    });
    fft_.backward(spectrum, shuffled);
    for_pieces(rows() / 2, rows(), [&](Piece piece) {
      unshuffle(piece, odd_sign_, shuffled.data(), &shuffled[n - 1], x.data());
    });
    if (rows() % 2 == 1) x.back() = shuffled[rows() / 2];
  }

  void do_apply_transpose(ConstView x, View c) const override {
    const std::size_t n = columns();
    const Scratch spectrum(fft_.spectrum_size());
    const Scratch apart(n < in_place_length ? n : 0);
    const Scratch& shuffled = n < in_place_length ? apart : spectrum;
    if (n > rows()) set_zero(shuffled);
    for_pieces(rows() / 2, rows(), [&](Piece piece) {
      shuffle(piece, odd_sign_, x.data(), shuffled.data(), &shuffled[n - 1]);
    });
    if (rows() % 2 == 1) shuffled[rows() / 2] = x.back();
    fft_.forward(shuffled, spectrum);
    c[atom(0)] = scale_[0] * spectrum[0];
    for_pieces(n / 2, n, [&](Piece piece) {
      from_spectrum(piece, odd_sign_ < 0, spectrum.data(), scale_, twiddle_.data(), c);
    });
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    const Scratch weight(2 * columns());
    set_zero(weight);
    for (std::size_t k = 0; k < columns(); ++k)
      weight[odd_sign_ > 0 ? k : columns() - k] = theta[atom(k)] * square(scale_[k]);
    const CosineSeries series(doubled_fft_, weight);
    add_toeplitz_plus_hankel(
        Vector(rows(), 1.0), std::cref(series),
        [&](std::size_t sum) { return odd_sign_ * series(sum + 1); }, out.data(), rows());
    return true;
  }

  double odd_sign_;
  RealFft fft_, doubled_fft_;
  Vector scale_, twiddle_;
};

/// The constant, then the cosine and sine of each frequency in turn.
class Fourier final : public OwnOperator {
 public:
  Fourier(std::size_t length, std::size_t atoms)
      : OwnOperator(length, atoms), fft_(atoms), scale_(atoms) {
    for (std::size_t j = 0; j < atoms; ++j) {
      // Σ_{i<m} cos(2ωi) = sin(mω) cos((m − 1)ω) / sin ω.
      const auto angle = [&](std::size_t times) {
        return 2 * pi * as_real(times * frequency(j) % atoms) / as_real(atoms);
      };
      const double sum = is_own_mirror(j) ? as_real(length)
                                          : std::sin(angle(length)) * std::cos(angle(length - 1)) /
                                                std::sin(angle(1));
      scale_[j] = is_sine(j) ? -inverse_norm((as_real(length) - sum) / 2)
                             : inverse_norm((as_real(length) + sum) / 2);
    }
  }

  [[nodiscard]] OperatorCosts costs() const override { return sinusoid_costs(rows(), columns()); }

 private:
  static std::size_t frequency(std::size_t j) { return (j + 1) / 2; }
  static bool is_sine(std::size_t j) { return j > 0 && j % 2 == 0; }
  static std::size_t slot(std::size_t j) { return j == 0 ? 0 : j + 1; }
  [[nodiscard]] bool is_own_mirror(std::size_t j) const {
    return 2 * frequency(j) % columns() == 0;
  }

  void do_apply(ConstView c, View x) const override {
    const Scratch spectrum(fft_.spectrum_size());
    const Scratch signal(columns());
    set_zero(spectrum);
    for (std::size_t j = 0; j < columns(); ++j)
      spectrum[slot(j)] = scale_[j] * c[j] * (j == 0 || 2 * frequency(j) == columns() ? 1 : 0.5);
    fft_.backward(spectrum, signal);
    assign(signal.view().first(rows()), x);
  }

  void do_apply_transpose(ConstView x, View c) const override {
    const Scratch spectrum(fft_.spectrum_size());
    const Scratch signal(columns());
    assign(x, signal);
    set_zero(signal.view().subspan(rows()));
    fft_.forward(signal, spectrum);
    for (std::size_t j = 0; j < columns(); ++j) c[j] = scale_[j] * spectrum[slot(j)];
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    const Scratch sum(columns());
    const Scratch difference(columns());
    set_zero(sum);
    set_zero(difference);
    for (std::size_t j = 0; j < columns(); ++j) {
      sum[frequency(j)] += theta[j] * square(scale_[j]);
      difference[frequency(j)] += (is_sine(j) ? -1 : 1) * theta[j] * square(scale_[j]);
    }
    const CosineSeries toeplitz(fft_, sum);
    const CosineSeries hankel(fft_, difference);
    add_toeplitz_plus_hankel(Vector(rows(), 1.0), std::cref(toeplitz), std::cref(hankel),
                             out.data(), rows());
    return true;
  }

  RealFft fft_;
  Vector scale_;
};

std::size_t atom_count(std::size_t length, std::size_t factor) {
  require_length(length);
  require_range("factor", factor, 1, std::min<std::size_t>(1024, longest_transform / length));
  return length * factor;
}

}  // namespace

OperatorPtr dct(std::size_t length, std::size_t factor) {
  return std::make_shared<Cosines>(length, atom_count(length, factor), false);
}
OperatorPtr dst(std::size_t length, std::size_t factor) {
  return std::make_shared<Cosines>(length, atom_count(length, factor), true);
}
OperatorPtr fourier(std::size_t length, std::size_t factor) {
  return std::make_shared<Fourier>(length, atom_count(length, factor));
}
}  // namespace krylp
