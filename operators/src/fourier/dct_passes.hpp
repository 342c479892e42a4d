// The passes on either side of the FFT in Makhoul's DCT of length n.
#pragma once

#include "support/parallel.hpp"

namespace krylp {

/// From the coefficients of frequencies k and n − k to entry k of the spectrum, and back, for each
/// k − 1 in `piece`. Sines come in the opposite order to cosines.
void to_spectrum(Piece piece, bool sines, ConstView c, ConstView scales, const double* twiddle,
                 double* spectrum);
void from_spectrum(Piece piece, bool sines, const double* spectrum, ConstView scales,
                   const double* twiddle, View c);

/// The even samples in order from `front`, and the odd ones backward from `back`; and the way back.
void shuffle(Piece piece, double odd_sign, const double* x, double* front, double* back);
void unshuffle(Piece piece, double odd_sign, const double* front, const double* back, double* x);

}  // namespace krylp
