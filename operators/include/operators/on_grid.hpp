// The operators of signals, images and volumes, written once for any number of sides. The public
// functions of the same names, which take a Shape or a Shape3d, say what each does.
#pragma once

#include <krylp/complex.hpp>
#include <krylp/transforms.hpp>

#include "support/grid.hpp"

namespace krylp {

[[nodiscard]] inline Sides sides_of(Shape shape) { return {shape.height, shape.width}; }
[[nodiscard]] inline Sides sides_of(Shape3d shape) {
  return {shape.depth, shape.height, shape.width};
}

namespace on_grid {

/// The orthonormal basis of products of cosines along each side.
[[nodiscard]] OperatorPtr cosines(const Sides& sides);
/// For two sides or more.
[[nodiscard]] OperatorPtr wavelets(const Sides& sides, std::string_view filter, std::size_t levels);
[[nodiscard]] OperatorPtr gradient(const Sides& sides);
[[nodiscard]] OperatorPtr subsampled_fourier(const Sides& sides,
                                             const std::vector<std::size_t>& frequencies);
[[nodiscard]] OperatorPtr centred_fourier(const Sides& sides,
                                          const std::vector<std::size_t>& positions);
[[nodiscard]] std::vector<Complex> coil_maps(const Sides& sides,
                                             const std::vector<std::size_t>& positions,
                                             ComplexConstView samples, std::size_t count);
/// A kernel with fewer sides acts along the last ones, as an image's does on each slice.
[[nodiscard]] OperatorPtr centred_convolution(const Sides& sides, const Sides& kernel_sides,
                                              ConstView kernel);
[[nodiscard]] OperatorPtr centred_convolution(const Sides& sides, const Sides& kernel_sides,
                                              ComplexConstView kernel);

}  // namespace on_grid
}  // namespace krylp
