#include "fourier/dct_passes.hpp"

namespace krylp {
namespace {

// `low` and `high` are the coefficients of frequencies 0 and n − 1, and `Step` leads from low to
// high.
template <std::ptrdiff_t Step>
void twiddle_in(Piece piece, const double* low, const double* high, const double* low_scale,
                const double* high_scale, const double* twiddle, double* spectrum) {
#pragma omp simd
  for (auto k = static_cast<std::ptrdiff_t>(piece.begin) + 1;
       k <= static_cast<std::ptrdiff_t>(piece.end); ++k) {
    const double a = low_scale[k] * low[Step * k] / 2;
    const double b = high_scale[-k] * high[Step * (1 - k)] / 2;
    spectrum[2 * k] = twiddle[2 * k] * a + twiddle[2 * k + 1] * b;
    spectrum[2 * k + 1] = twiddle[2 * k + 1] * a - twiddle[2 * k] * b;
  }
}

template <std::ptrdiff_t Step>
void twiddle_out(Piece piece, const double* spectrum, const double* low_scale,
                 const double* high_scale, const double* twiddle, double* low, double* high) {
#pragma omp simd
  for (auto k = static_cast<std::ptrdiff_t>(piece.begin) + 1;
       k <= static_cast<std::ptrdiff_t>(piece.end); ++k) {
    high[Step * (1 - k)] = high_scale[-k] * (twiddle[2 * k + 1] * spectrum[2 * k] -
                                             twiddle[2 * k] * spectrum[2 * k + 1]);
    low[Step * k] = low_scale[k] *
                    (twiddle[2 * k] * spectrum[2 * k] + twiddle[2 * k + 1] * spectrum[2 * k + 1]);
  }
}

}  // namespace

KRYLP_VECTORISED void to_spectrum(Piece piece, bool sines, ConstView c, ConstView scales,
                                  const double* twiddle, double* spectrum) {
  const double* const end = scales.data() + scales.size();
  sines ? twiddle_in<-1>(piece, &c.back(), c.data(), scales.data(), end, twiddle, spectrum)
        : twiddle_in<1>(piece, c.data(), &c.back(), scales.data(), end, twiddle, spectrum);
}

KRYLP_VECTORISED void from_spectrum(Piece piece, bool sines, const double* spectrum,
                                    ConstView scales, const double* twiddle, View c) {
  const double* const end = scales.data() + scales.size();
  sines ? twiddle_out<-1>(piece, spectrum, scales.data(), end, twiddle, &c.back(), c.data())
        : twiddle_out<1>(piece, spectrum, scales.data(), end, twiddle, c.data(), &c.back());
}

KRYLP_VECTORISED void shuffle(Piece piece, double odd_sign, const double* x, double* front,
                              double* back) {
#pragma omp simd
  for (auto i = static_cast<std::ptrdiff_t>(piece.begin);
       i < static_cast<std::ptrdiff_t>(piece.end); ++i) {
    front[i] = x[2 * i];
    back[-i] = odd_sign * x[2 * i + 1];
  }
}

KRYLP_VECTORISED void unshuffle(Piece piece, double odd_sign, const double* front,
                                const double* back, double* x) {
#pragma omp simd
  for (auto i = static_cast<std::ptrdiff_t>(piece.begin);
       i < static_cast<std::ptrdiff_t>(piece.end); ++i) {
    x[2 * i] = front[i];
    x[2 * i + 1] = odd_sign * back[-i];
  }
}

}  // namespace krylp
