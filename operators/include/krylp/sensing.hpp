// Measurements of a signal. All throw InputError for a size or index out of range.
#pragma once

#include <krylp/transforms.hpp>

namespace krylp {

/// Entries of the unitary DFT of a real signal, Σ_i x_i exp(−2πi·k·i/length) / √length. Row 2p is
/// the real part of frequency frequencies[p], and row 2p + 1 its imaginary part.
[[nodiscard]] OperatorPtr subsampled_fourier(std::size_t length,
                                             const std::vector<std::size_t>& frequencies);
/// The same for an image. Frequency (u, v) has the index u * width + v.
[[nodiscard]] OperatorPtr subsampled_fourier_2d(Shape shape,
                                                const std::vector<std::size_t>& frequencies);

/// Entries of the orthonormal DCT-II.
[[nodiscard]] OperatorPtr subsampled_dct(std::size_t length, std::vector<std::size_t> frequencies);

/// The orthonormal Walsh-Hadamard matrix in Sylvester's order. `length` is a power of two.
[[nodiscard]] OperatorPtr walsh_hadamard(std::size_t length);

/// A diagonal of ±1, the same for one seed on every platform. Put before a subsampled transform,
/// it makes that incoherent with any dictionary.
[[nodiscard]] OperatorPtr random_signs(std::size_t length, std::uint64_t seed);

/// y_i = Σ_j kernel[j] · x[i − j]: all length + kernel.size() − 1 values, with x zero outside.
[[nodiscard]] OperatorPtr convolution(std::size_t length, ConstView kernel);
/// The same with indices taken modulo `length`, which gives `length` values.
[[nodiscard]] OperatorPtr circular_convolution(std::size_t length, ConstView kernel);

}  // namespace krylp
