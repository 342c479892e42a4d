#include <krylp/matrices.hpp>
#include <krylp/sensing.hpp>

#include "algebra/padding.hpp"
#include "fourier/fft.hpp"
#include "kernels/kernels.hpp"
#include "operators/on_grid.hpp"
#include "support/layouts.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

/// A circular convolution on a grid that is wide enough for nothing to wrap into the image.
class CentredConvolution final : public OwnOperator {
 public:
  CentredConvolution(const Sides& sides, const Sides& kernel_sides, ConstView kernel)
      : OwnOperator(point_count(sides), point_count(sides)),
        sides_(sides),
        grid_(padded(sides, kernel_sides)),
        fft_(grid_) {
    const Scratch placed(point_count(grid_));
    const Scratch spectrum(fft_.spectrum_size());
    set_zero(placed);
    const auto wrapped = [&](std::size_t axis, std::size_t k) {
      return (k + grid_[axis] - (kernel_sides[axis] - 1) / 2) % grid_[axis];
    };
    for (std::size_t k = 0; k < kernel.size(); ++k)
      placed[moved_index(k, kernel_sides, grid_, wrapped)] +=
          kernel[k] / static_cast<double>(placed.size());
    fft_.forward(placed, spectrum);
    response_.assign(spectrum.begin(), spectrum.end());
    conjugate_ = response_;
    for (std::size_t k = 1; k < conjugate_.size(); k += 2) conjugate_[k] = -conjugate_[k];
  }

  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override {
    return {on_grid::cosines(sides_)};
  }

 private:
  static Sides padded(Sides sides, const Sides& kernel_sides) {
    for (std::size_t axis = 0; axis < sides.size(); ++axis) {
      if (const std::size_t own = kernel_sides[axis]; own > 1)
        sides[axis] = fast_fft_length(std::max(sides[axis] + own / 2, own));
    }
    return sides;
  }

  void convolve(ConstView response, ConstView in, View out) const {
    const std::size_t width = sides_.back();
    const Scratch grid(point_count(grid_));
    const Scratch spectrum(fft_.spectrum_size());
    set_zero(grid);
    for (std::size_t first = 0; first < in.size(); first += width)
      std::copy_n(&in[first], width, &grid[moved_index(first, sides_, grid_)]);
    fft_.forward(grid, spectrum);
    kernels::rotate(response.size() / 2, response.data(), spectrum.data());
    fft_.backward(spectrum, grid);
    for (std::size_t first = 0; first < out.size(); first += width)
      std::copy_n(&grid[moved_index(first, sides_, grid_)], width, &out[first]);
  }

  void do_apply(ConstView x, View y) const override { convolve(response_, x, y); }
  void do_apply_transpose(ConstView y, View x) const override { convolve(conjugate_, y, x); }

  Sides sides_, grid_;
  RealFft fft_;
  Vector response_, conjugate_;
};

}  // namespace

OperatorPtr on_grid::centred_convolution(const Sides& sides, const Sides& kernel_sides,
                                         ConstView kernel) {
  require_sides(sides);
  require_sides(kernel_sides);
  require_range("the number of the kernel's sides", kernel_sides.size(), 1, sides.size());
  Sides own(sides.size() - kernel_sides.size(), 1);
  own.insert(own.end(), kernel_sides.begin(), kernel_sides.end());
  Sides together(sides.size());
  std::ranges::transform(sides, own, together.begin(), std::plus());
  require_sides(together);
  require_size("the kernel", kernel.size(), point_count(own));
  require_finite("the kernel", kernel);
  return std::make_shared<CentredConvolution>(sides, own, kernel);
}

// The sum of the convolutions with the two parts is [I, i·I] times their stack.
OperatorPtr on_grid::centred_convolution(const Sides& sides, const Sides& kernel_sides,
                                         ComplexConstView kernel) {
  std::vector<OperatorPtr> halves;
  for (std::size_t part = 0; part < 2; ++part) {
    Vector values(kernel.size());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = as_parts(kernel)[2 * k + part];
    halves.push_back(on_grid::centred_convolution(sides, kernel_sides, values));
  }
  const std::size_t n = point_count(sides);
  std::vector<ComplexTriplet> sum;
  for (std::size_t i = 0; i < n; ++i) sum.insert(sum.end(), {{i, i, 1}, {i, n + i, {0, 1}}});
  return product(complex_sparse_matrix(n, 2 * n, sum), stacked(halves));
}

}  // namespace krylp
