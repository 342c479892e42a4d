#include <krylp/matrices.hpp>
#include <krylp/sensing.hpp>

#include "algebra/padding.hpp"
#include "fourier/fft.hpp"
#include "kernels/kernels.hpp"
#include "support/layouts.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

/// A circular convolution on a grid that is wide enough for nothing to wrap into the image.
class CentredConvolution final : public OwnOperator {
 public:
  CentredConvolution(Shape shape, Shape kernel_shape, ConstView kernel)
      : OwnOperator(shape.height * shape.width, shape.height * shape.width),
        shape_(shape),
        grid_{padded(shape.height, kernel_shape.height), padded(shape.width, kernel_shape.width)},
        fft_(grid_.width, grid_.height) {
    const Scratch placed(grid_.height * grid_.width);
    const Scratch spectrum(fft_.spectrum_size());
    set_zero(placed);
    const auto wrapped = [](std::size_t k, std::size_t side, std::size_t period) {
      return (k + period - (side - 1) / 2) % period;
    };
    for (std::size_t k = 0; k < kernel.size(); ++k) {
      placed[wrapped(k / kernel_shape.width, kernel_shape.height, grid_.height) * grid_.width +
             wrapped(k % kernel_shape.width, kernel_shape.width, grid_.width)] +=
          kernel[k] / static_cast<double>(placed.size());
    }
    fft_.forward(placed, spectrum);
    response_.assign(spectrum.begin(), spectrum.end());
    conjugate_ = response_;
    for (std::size_t k = 1; k < conjugate_.size(); k += 2) conjugate_[k] = -conjugate_[k];
  }

  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override { return {dct_2d(shape_)}; }

 private:
  static std::size_t padded(std::size_t side, std::size_t kernel_side) {
    return kernel_side == 1 ? side : fast_fft_length(std::max(side + kernel_side / 2, kernel_side));
  }

  void convolve(ConstView response, ConstView in, View out) const {
    const Scratch grid(grid_.height * grid_.width);
    const Scratch spectrum(fft_.spectrum_size());
    set_zero(grid);
    for (std::size_t i = 0; i < shape_.height; ++i)
      std::copy_n(&in[i * shape_.width], shape_.width, &grid[i * grid_.width]);
    fft_.forward(grid, spectrum);
    kernels::rotate(response.size() / 2, response.data(), spectrum.data());
    fft_.backward(spectrum, grid);
    for (std::size_t i = 0; i < shape_.height; ++i)
      std::copy_n(&grid[i * grid_.width], shape_.width, &out[i * shape_.width]);
  }

  void do_apply(ConstView x, View y) const override { convolve(response_, x, y); }
  void do_apply_transpose(ConstView y, View x) const override { convolve(conjugate_, y, x); }

  Shape shape_, grid_;
  RealFft fft_;
  Vector response_, conjugate_;
};

}  // namespace

OperatorPtr centred_convolution(Shape shape, Shape kernel_shape, ConstView kernel) {
  require_shape(shape);
  require_shape(kernel_shape);
  require_shape({shape.height + kernel_shape.height, shape.width + kernel_shape.width});
  require_size("the kernel", kernel.size(), kernel_shape.height * kernel_shape.width);
  require_finite("the kernel", kernel);
  return std::make_shared<CentredConvolution>(shape, kernel_shape, kernel);
}

// The sum of the convolutions with the two parts is [I, i·I] times their stack.
OperatorPtr centred_convolution(Shape shape, Shape kernel_shape, ComplexConstView kernel) {
  std::vector<OperatorPtr> halves;
  for (std::size_t part = 0; part < 2; ++part) {
    Vector values(kernel.size());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = as_parts(kernel)[2 * k + part];
    halves.push_back(centred_convolution(shape, kernel_shape, values));
  }
  const std::size_t n = shape.height * shape.width;
  std::vector<ComplexTriplet> sum;
  for (std::size_t i = 0; i < n; ++i) sum.insert(sum.end(), {{i, i, 1}, {i, n + i, {0, 1}}});
  return product(complex_sparse_matrix(n, 2 * n, sum), stacked(halves));
}

}  // namespace krylp
