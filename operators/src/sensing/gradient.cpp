#include <fmt/core.h>

#include <array>
#include <krylp/error.hpp>
#include <krylp/sensing.hpp>

#include "algebra/padding.hpp"
#include "fourier/fft.hpp"
#include "fourier/separable.hpp"
#include "operators/in_place.hpp"
#include "support/layouts.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// Doubles hold the binomial coefficients exactly up to here.
constexpr std::size_t highest_difference_order = 50;

/// One row of an image, in which each pixel is `width` numbers.
struct Line {
  std::size_t pixels, width;
  bool has_previous, has_next;
};

// A width that is known at compile time lets the loop over pixels be vectorised.
template <class Pass>
void with_width(std::size_t width, Pass pass) {
  if (width == 1) return pass(std::integral_constant<std::size_t, 1>());
  if (width == 2) return pass(std::integral_constant<std::size_t, 2>());
  pass(width);
}

KRYLP_VECTORISED void difference_line(Line line, const double* __restrict x,
                                      double* __restrict out) {
  with_width(line.width, [&](auto width) {
    const double* const below = line.has_next ? x + line.pixels * width : x;
    const auto pixel = [&](std::size_t j, std::size_t right) {
      for (std::size_t c = 0; c < width; ++c) {
        out[2 * j * width + c] = below[j * width + c] - x[j * width + c];
        out[(2 * j + 1) * width + c] = x[right * width + c] - x[j * width + c];
      }
    };
    for (std::size_t j = 0; j + 1 < line.pixels; ++j) pixel(j, j + 1);
    pixel(line.pixels - 1, line.pixels - 1);
  });
}

KRYLP_VECTORISED void divergence_line(Line line, const double* __restrict p,
                                      double* __restrict out) {
  with_width(line.width, [&](auto width) {
    const double* const above = line.has_previous ? p - 2 * line.pixels * width : p;
    const double from_above = line.has_previous ? 1 : 0;
    const double to_below = line.has_next ? 1 : 0;
    const auto pixel = [&](std::size_t j, bool has_left, bool has_right) {
      for (std::size_t c = 0; c < width; ++c) {
        const std::size_t down = 2 * j * width + c;
        out[j * width + c] = from_above * above[down] - to_below * p[down] +
                             (has_left ? p[down - width] : 0) - (has_right ? p[down + width] : 0);
      }
    };
    pixel(0, false, true);
    for (std::size_t j = 1; j + 1 < line.pixels; ++j) pixel(j, true, true);
    pixel(line.pixels - 1, true, false);
  });
}

KRYLP_VECTORISED void add_laplacian_line(std::size_t length, std::size_t width, double factor,
                                         std::array<const double*, 3> lines,
                                         double* __restrict out) {
  const auto [above, x, below] = lines;
  const auto add = [&, above = above, x = x, below = below](std::size_t k, std::size_t left,
                                                            std::size_t right) {
    out[k] += factor * (4 * x[k] - above[k] - below[k] - x[left] - x[right]);
  };
  for (std::size_t k = 0; k < length; k = k + 1 == width ? std::max(width, length - width) : k + 1)
    add(k, (k + length - width) % length, (k + width) % length);
  for (std::size_t k = width; k + width < length; ++k) add(k, k - width, k + width);
}

class WholeFourier final : public OwnOperator {
 public:
  explicit WholeFourier(Shape shape)
      : OwnOperator(2 * shape.height * shape.width, 2 * shape.height * shape.width),
        fft_(shape.height, shape.width) {}
  [[nodiscard]] Parts parts() const override { return {2, 2}; }

 private:
  void transform(bool backward, ConstView in, View out) const {
    const Scratch values(rows());
    assign(in, values);
    backward ? fft_.backward(values) : fft_.forward(values);
    const double size = std::sqrt(2 / static_cast<double>(rows()));
    std::ranges::transform(values.view(), out.begin(),
                           [size](double value) { return size * value; });
  }
  void do_apply(ConstView x, View y) const override { transform(false, x, y); }
  void do_apply_transpose(ConstView y, View x) const override { transform(true, y, x); }

  ComplexImageFft fft_;
};

/// Disjoint sets, each led by its least member.
class Regions {
 public:
  explicit Regions(std::size_t count) : leader_(count) {
    std::iota(leader_.begin(), leader_.end(), 0);
  }

  std::size_t find(std::size_t k) {
    while (leader_[k] != k) k = leader_[k] = leader_[leader_[k]];
    return k;
  }
  void join(std::size_t a, std::size_t b) {
    const auto [low, high] = std::minmax({find(a), find(b)});
    leader_[high] = low;
  }

 private:
  std::vector<std::size_t> leader_;
};

class Gradient final : public OwnOperator, Differences {
 public:
  /// A shape of one column is given as one row.
  Gradient(Shape shape, std::size_t width)
      : OwnOperator((shape.height > 1 ? 2 : 1) * shape.height * shape.width * width,
                    shape.height * shape.width * width),
        shape_(shape),
        width_(width),
        cosines_(for_each_channel(is_image() ? dct_2d(shape) : dct(shape.width), width)) {}

  [[nodiscard]] OperatorCosts costs() const override {
    const auto m = static_cast<double>(rows());
    return {2 * m, 4 * m * m, 0};
  }
  [[nodiscard]] std::vector<std::size_t> row_groups() const override {
    std::vector<std::size_t> starts(is_image() && width_ == 1 ? columns() + 1 : 0);
    for (std::size_t g = 0; g < starts.size(); ++g) starts[g] = 2 * g;
    return starts;
  }
  [[nodiscard]] DifferenceRows differences() const override { return {this, this, 0, true}; }
  [[nodiscard]] Grid column_grid() const override {
    const Sides sides = is_image() ? Sides{shape_.height, shape_.width} : Sides{shape_.width};
    return {sides, cosine_basis(sides), nullptr};
  }
  [[nodiscard]] OperatorPtr widened(std::size_t width) const override {
    return std::make_shared<Gradient>(shape_, width * width_);
  }

  [[nodiscard]] std::size_t width() const override { return width_; }
  [[nodiscard]] std::size_t dimensions() const override { return is_image() ? 2 : 1; }

  // Cosines are the eigenvectors of DᵀD.
  void solve_poisson(double laplacian, double identity, View x) const override {
    const Vector down = difference_eigenvalues(shape_.height);
    const Vector along = difference_eigenvalues(shape_.width);
    const Scratch spectrum(x.size());
    cosines_->apply_transpose(x, spectrum);
    parallel_for(shape_.height, x.size(), [&](std::size_t i) {
      double* entry = &spectrum[i * shape_.width * width_];
      for (const double own : along) {
        const double eigenvalue = laplacian * (down[i] + own) + identity;
        const double inverse = eigenvalue > 0 ? 1 / eigenvalue : 0;
        for (std::size_t c = 0; c < width_; ++c) *entry++ *= inverse;
      }
    });
    cosines_->apply(spectrum, x);
  }

  void add_periodic_laplacian(double factor, ConstView x, View out) const override {
    const std::size_t length = shape_.width * width_;
    parallel_for(shape_.height, x.size(), [&](std::size_t i) {
      const auto start = [&](std::size_t row) { return &x[row % shape_.height * length]; };
      add_laplacian_line(length, width_, factor,
                         {start(i + shape_.height - 1), start(i), start(i + 1)}, &out[i * length]);
    });
  }

  [[nodiscard]] OperatorPtr fourier() const override {
    return std::make_shared<WholeFourier>(shape_);
  }

  void flatten(std::span<const char> is_flat, View x) const override {
    const std::size_t line = shape_.width * width_;
    const std::size_t directions = rows() / columns();
    Regions regions(x.size());
    for (std::size_t pixel = 0; pixel < shape_.height * shape_.width; ++pixel) {
      for (std::size_t c = 0, k = pixel * width_; c < width_; ++c, ++k) {
        const std::size_t first_row = pixel * directions * width_ + c;
        if (is_flat[first_row] != 0 && k + line < x.size()) regions.join(k, k + line);
        if (is_flat[first_row + (directions - 1) * width_] != 0 && (pixel + 1) % shape_.width != 0)
          regions.join(k, k + width_);
      }
    }
    const Scratch sizes(x.size());
    for (std::size_t k = 0; k < x.size(); ++k) {
      const std::size_t leader = regions.find(k);
      sizes[leader] = leader == k ? 1 : sizes[leader] + 1;
      x[leader] += (x[k] - x[leader]) / sizes[leader];
    }
    for (std::size_t k = 0; k < x.size(); ++k) x[k] = x[regions.find(k)];
  }

 private:
  [[nodiscard]] bool is_image() const { return shape_.height > 1; }
  [[nodiscard]] Line line(std::size_t i) const {
    return {shape_.width, width_, i > 0, i + 1 < shape_.height};
  }

  void do_apply(ConstView x, View y) const override {
    const std::size_t length = shape_.width * width_;
    if (is_image())
      return parallel_for(shape_.height, rows(), [&](std::size_t i) {
        difference_line(line(i), &x[i * length], &y[2 * i * length]);
      });
    parallel_for(length - width_, length, [&](std::size_t k) { y[k] = x[k + width_] - x[k]; });
    set_zero(y.last(width_));
  }

  void do_apply_transpose(ConstView y, View x) const override {
    const std::size_t length = shape_.width * width_;
    if (is_image())
      return parallel_for(shape_.height, rows(), [&](std::size_t i) {
        divergence_line(line(i), &y[2 * i * length], &x[i * length]);
      });
    parallel_for(length, length, [&](std::size_t k) {
      x[k] = (k >= width_ ? y[k - width_] : 0) - (k + width_ < length ? y[k] : 0);
    });
  }

  Shape shape_;
  std::size_t width_;
  OperatorPtr cosines_;
};

}  // namespace

OperatorPtr gradient(Shape shape) {
  require_shape(shape);
  return std::make_shared<Gradient>(shape.width == 1 ? Shape{1, shape.height} : shape, 1);
}

OperatorPtr gradient(std::size_t length, std::size_t order) {
  if (order == 1) return gradient(Shape{1, length});
  if (order == 0 || order > highest_difference_order || order >= length)
    throw InputError(
        fmt::format("the order of the differences is {}, but must be from 1 to {}, and less than "
                    "the length of {}",
                    order, highest_difference_order, length));
  require_indexable(length, length);
  Vector stencil(order + 1);
  stencil[0] = 1;
  for (std::size_t round = 0; round < order; ++round) {
    for (std::size_t k = order + 1; k-- > 0;)
      stencil[k] = (k > 0 ? stencil[k - 1] : 0) - stencil[k];
  }
  SparseMatrix matrix;
  matrix.columns = length;
  matrix.reserve((length - order) * stencil.size());
  for (std::size_t i = 0; i + order < length; ++i, matrix.end_row()) {
    for (std::size_t k = 0; k <= order; ++k) matrix.push(i + k, stencil[k]);
  }
  return std::make_shared<SparseOperator>(std::move(matrix));
}

}  // namespace krylp
