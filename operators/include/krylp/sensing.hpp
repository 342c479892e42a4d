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

/// One complex image x as `count` coils see it: coil k sees maps[p · count + k] · x[p] at pixel p.
/// With `sensing`, such as centred_fourier, each coil's image is then measured by that. The coils
/// vary fastest in the result.
[[nodiscard]] OperatorPtr coils(ComplexConstView maps, std::size_t count,
                                OperatorPtr sensing = nullptr);

/// Estimates those maps from the fully measured centre of k-space. `samples` holds `count` coils
/// for each of the `positions` of centred_fourier. At each pixel the maps have a 2-norm of 1, or
/// are 0.
[[nodiscard]] std::vector<Complex> coil_maps(Shape shape, const std::vector<std::size_t>& positions,
                                             ComplexConstView samples, std::size_t count);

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
/// The length − order differences of that order, for trend filtering. Order 1 is the same as above.
[[nodiscard]] OperatorPtr gradient(std::size_t length, std::size_t order);

/// The same operators for a volume. Its gradient has three differences for each voxel: from the
/// next slice, the next row and the next column. A side of 1 has none.
[[nodiscard]] OperatorPtr gradient(Shape3d shape);
[[nodiscard]] OperatorPtr subsampled_fourier_3d(Shape3d shape,
                                                const std::vector<std::size_t>& frequencies);
[[nodiscard]] OperatorPtr centred_fourier(Shape3d shape, const std::vector<std::size_t>& positions);
[[nodiscard]] std::vector<Complex> coil_maps(Shape3d shape,
                                             const std::vector<std::size_t>& positions,
                                             ComplexConstView samples, std::size_t count);
[[nodiscard]] OperatorPtr centred_convolution(Shape3d shape, Shape3d kernel_shape,
                                              ConstView kernel);
[[nodiscard]] OperatorPtr centred_convolution(Shape3d shape, Shape3d kernel_shape,
                                              ComplexConstView kernel);

}  // namespace krylp
