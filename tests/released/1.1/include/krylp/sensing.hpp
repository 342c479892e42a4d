// Measurements of a signal. All throw InputError for a size or index out of range.
#pragma once

#include <krylp/complex.hpp>
#include <krylp/transforms.hpp>

namespace krylp {

/// Entries of the unitary DFT of a real signal, Σ_i x_i exp(−2πi·k·i/length) / √length. Row 2p is
/// the real part of frequency frequencies[p], and row 2p + 1 its imaginary part.
[[nodiscard]] OperatorPtr subsampled_fourier(std::size_t length,
                                             const std::vector<std::size_t>& frequencies);
/// The same for an image. Frequency (u, v) has the index u * width + v.
[[nodiscard]] OperatorPtr subsampled_fourier_2d(Shape shape,
                                                const std::vector<std::size_t>& frequencies);

/// Entries of the centred unitary DFT of a complex image, fftshift(fft2(ifftshift(x))), by their
/// row-major positions in it. A signal is an image of height 1.
[[nodiscard]] OperatorPtr centred_fourier(Shape shape, const std::vector<std::size_t>& positions);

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

/// The convolution of an image, which is zero outside, with a kernel whose entry ((height − 1)/2,
/// (width − 1)/2) is its centre. The result has the image's shape.
[[nodiscard]] OperatorPtr centred_convolution(Shape shape, Shape kernel_shape, ConstView kernel);
[[nodiscard]] OperatorPtr centred_convolution(Shape shape, Shape kernel_shape,
                                              ComplexConstView kernel);

/// For each pixel, its differences from the next one down and the next to the right, which are 0
/// past the edge; for a shape of one row or column, one difference. As RecoveryOptions::analysis it
/// gives isotropic total variation.
[[nodiscard]] OperatorPtr gradient(Shape shape);

}  // namespace krylp
