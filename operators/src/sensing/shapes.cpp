// The public forms of the operators on a grid, for images and for volumes.
#include <krylp/sensing.hpp>

#include "operators/on_grid.hpp"

namespace krylp {

using Positions = std::vector<std::size_t>;

OperatorPtr dct_2d(Shape shape) { return on_grid::cosines(sides_of(shape)); }
OperatorPtr dct_3d(Shape3d shape) { return on_grid::cosines(sides_of(shape)); }

OperatorPtr wavelet_2d(Shape shape, std::string_view filter, std::size_t levels) {
  return on_grid::wavelets(sides_of(shape), filter, levels);
}
OperatorPtr wavelet_3d(Shape3d shape, std::string_view filter, std::size_t levels) {
  return on_grid::wavelets(sides_of(shape), filter, levels);
}

OperatorPtr gradient(Shape shape) { return on_grid::gradient(sides_of(shape)); }
OperatorPtr gradient(Shape3d shape) { return on_grid::gradient(sides_of(shape)); }

OperatorPtr subsampled_fourier_2d(Shape shape, const Positions& frequencies) {
  return on_grid::subsampled_fourier(sides_of(shape), frequencies);
}
OperatorPtr subsampled_fourier_3d(Shape3d shape, const Positions& frequencies) {
  return on_grid::subsampled_fourier(sides_of(shape), frequencies);
}

OperatorPtr centred_fourier(Shape shape, const Positions& positions) {
  return on_grid::centred_fourier(sides_of(shape), positions);
}
OperatorPtr centred_fourier(Shape3d shape, const Positions& positions) {
  return on_grid::centred_fourier(sides_of(shape), positions);
}

std::vector<Complex> coil_maps(Shape shape, const Positions& positions, ComplexConstView samples,
                               std::size_t count) {
  return on_grid::coil_maps(sides_of(shape), positions, samples, count);
}
std::vector<Complex> coil_maps(Shape3d shape, const Positions& positions, ComplexConstView samples,
                               std::size_t count) {
  return on_grid::coil_maps(sides_of(shape), positions, samples, count);
}

OperatorPtr centred_convolution(Shape shape, Shape kernel_shape, ConstView kernel) {
  return on_grid::centred_convolution(sides_of(shape), sides_of(kernel_shape), kernel);
}
OperatorPtr centred_convolution(Shape shape, Shape kernel_shape, ComplexConstView kernel) {
  return on_grid::centred_convolution(sides_of(shape), sides_of(kernel_shape), kernel);
}
OperatorPtr centred_convolution(Shape3d shape, Shape3d kernel_shape, ConstView kernel) {
  return on_grid::centred_convolution(sides_of(shape), sides_of(kernel_shape), kernel);
}
OperatorPtr centred_convolution(Shape3d shape, Shape3d kernel_shape, ComplexConstView kernel) {
  return on_grid::centred_convolution(sides_of(shape), sides_of(kernel_shape), kernel);
}

}  // namespace krylp
