// Dictionaries: each has one row for each of `length` samples and one column for each atom, holds
// no matrix, and takes any length. docs/dictionaries.md gives the formulas and the order of the
// atoms, which never changes. All throw InputError for a parameter out of range.
#pragma once

#include <krylp/linear_operator.hpp>
#include <string_view>
#include <vector>

namespace krylp {

/// The size of an image, whose pixels are stored row by row.
struct Shape {
  std::size_t height;
  std::size_t width;
};

/// factor · length cosines, sines, or both.
[[nodiscard]] OperatorPtr dct(std::size_t length, std::size_t factor = 1);
[[nodiscard]] OperatorPtr dst(std::size_t length, std::size_t factor = 1);
[[nodiscard]] OperatorPtr fourier(std::size_t length, std::size_t factor = 1);

/// The names that `filter` may take: haar, db2 to db10, sym4 to sym10 and coif1 to coif5.
[[nodiscard]] std::vector<std::string_view> wavelet_filters();

/// The periodic orthonormal wavelet basis.
[[nodiscard]] OperatorPtr wavelet(std::size_t length, std::string_view filter, std::size_t levels);
/// Every circular shift of that basis's wavelets and scaling function.
[[nodiscard]] OperatorPtr stationary_wavelet(std::size_t length, std::string_view filter,
                                             std::size_t levels);
/// depth + 1 orthonormal bases: every level of the packet tree.
[[nodiscard]] OperatorPtr wavelet_packets(std::size_t length, std::string_view filter,
                                          std::size_t depth);
[[nodiscard]] OperatorPtr cosine_packets(std::size_t length, std::size_t depth);
/// The orthonormal MDCT with a sine window of `window` samples, a multiple of 4, and half overlap.
[[nodiscard]] OperatorPtr mdct(std::size_t length, std::size_t window);

/// A tight frame of complex exponentials under a sine window of `window` samples, a multiple of 4,
/// at hops of a quarter of that. Its coefficients are complex. For a real signal it has only the
/// frequencies up to a half, and gives the real part of their sum.
[[nodiscard]] OperatorPtr gabor(std::size_t length, std::size_t window,
                                bool complex_signal = false);

/// Steps: flat ones, and ones that taper off to the end.
[[nodiscard]] OperatorPtr heaviside(std::size_t length);
[[nodiscard]] OperatorPtr jump(std::size_t length);

/// The separable wavelet and cosine bases of an image.
[[nodiscard]] OperatorPtr wavelet_2d(Shape shape, std::string_view filter, std::size_t levels);
[[nodiscard]] OperatorPtr dct_2d(Shape shape);

}  // namespace krylp
