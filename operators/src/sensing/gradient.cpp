#include <fmt/core.h>

#include <krylp/error.hpp>
#include <krylp/sensing.hpp>

#include "algebra/padding.hpp"
#include "fourier/fft.hpp"
#include "operators/in_place.hpp"
#include "operators/on_grid.hpp"
#include "sensing/difference_lines.hpp"
#include "support/layouts.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// Doubles hold the binomial coefficients exactly up to here.
constexpr std::size_t highest_difference_order = 50;

class WholeFourier final : public OwnOperator {
 public:
  explicit WholeFourier(const Sides& sides)
      : OwnOperator(2 * point_count(sides), 2 * point_count(sides)), fft_(sides) {}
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

  ComplexGridFft fft_;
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
  /// No side is 1, unless it is the only one.
  Gradient(const Sides& sides, std::size_t width)
      : OwnOperator(sides.size() * point_count(sides) * width, point_count(sides) * width),
        sides_(sides),
        width_(width),
        length_(sides.back() * width),
        cosines_(for_each_channel(on_grid::cosines(sides), width)) {}

  [[nodiscard]] OperatorCosts costs() const override {
    const auto m = static_cast<double>(rows());
    return {2 * m, 4 * m * m, 0};
  }
  [[nodiscard]] std::vector<std::size_t> row_groups() const override {
    std::vector<std::size_t> starts(dimensions() > 1 && width_ == 1 ? columns() + 1 : 0);
    for (std::size_t g = 0; g < starts.size(); ++g) starts[g] = dimensions() * g;
    return starts;
  }
  [[nodiscard]] DifferenceRows differences() const override { return {this, this, 0, true}; }
  [[nodiscard]] Grid column_grid() const override {
    return {sides_, on_grid::cosines(sides_), nullptr};
  }
  [[nodiscard]] OperatorPtr widened(std::size_t width) const override {
    return std::make_shared<Gradient>(sides_, width * width_);
  }

  [[nodiscard]] std::size_t width() const override { return width_; }
  [[nodiscard]] std::size_t dimensions() const override { return sides_.size(); }

  // Cosines are the eigenvectors of DᵀD.
  void solve_poisson(double laplacian, double identity, View x) const override {
    const Vector across = laplacian_eigenvalues({sides_.begin(), sides_.end() - 1});
    const Vector along = laplacian_eigenvalues({sides_.back()});
    const Scratch spectrum(x.size());
    cosines_->apply_transpose(x, spectrum);
    for_each_line([&](std::size_t i) {
      double* entry = &spectrum[i * length_];
      for (const double own : along) {
        const double eigenvalue = laplacian * (across[i] + own) + identity;
        const double inverse = eigenvalue > 0 ? 1 / eigenvalue : 0;
        for (std::size_t c = 0; c < width_; ++c) *entry++ *= inverse;
      }
    });
    cosines_->apply(spectrum, x);
  }

  void add_periodic_laplacian(double factor, ConstView x, View out) const override {
    for_each_line([&](std::size_t i) {
      add_laplacian_line(line(i, true), factor, &x[i * length_], &out[i * length_]);
    });
  }

  [[nodiscard]] OperatorPtr fourier() const override {
    return std::make_shared<WholeFourier>(sides_);
  }

  void flatten(std::span<const char> is_flat, View x) const override {
    Regions regions(x.size());
    for (std::size_t i = 0, row = 0; i < columns() / length_; ++i) {
      const GridLine own = line(i, false);
      for (std::size_t j = 0; j < own.points; ++j) {
        for (std::size_t side = 0; side < dimensions(); ++side) {
          const std::size_t next = side < own.slower_sides ? own.next[side]
                                   : j + 1 < own.points    ? 1
                                                           : 0;
          for (std::size_t c = 0, k = i * length_ + j * width_; c < width_; ++c, ++k, ++row) {
            if (is_flat[row] != 0) regions.join(k, k + next * width_);
          }
        }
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
  template <class Visit>
  void for_each_line(Visit visit) const {
    parallel_for(columns() / length_, rows(), visit);
  }

  [[nodiscard]] GridLine line(std::size_t i, bool wraps) const {
    GridLine own{sides_.back(), width_, dimensions() - 1, {}, {}};
    auto stride = static_cast<std::ptrdiff_t>(own.points);
    for (std::size_t side = own.slower_sides; side-- > 0; i /= sides_[side]) {
      const auto count = static_cast<std::ptrdiff_t>(sides_[side]);
      const std::ptrdiff_t around = wraps ? (count - 1) * stride : 0;
      own.previous[side] = i % sides_[side] > 0 ? -stride : around;
      own.next[side] = i % sides_[side] + 1 < sides_[side] ? stride : -around;
      stride *= count;
    }
    return own;
  }

  void do_apply(ConstView x, View y) const override {
    if (dimensions() > 1)
      return for_each_line([&](std::size_t i) {
        difference_line(line(i, false), &x[i * length_], &y[dimensions() * i * length_]);
      });
    parallel_for(length_ - width_, length_, [&](std::size_t k) { y[k] = x[k + width_] - x[k]; });
    set_zero(y.last(width_));
  }

  void do_apply_transpose(ConstView y, View x) const override {
    if (dimensions() > 1)
      return for_each_line([&](std::size_t i) {
        divergence_line(line(i, false), &y[dimensions() * i * length_], &x[i * length_]);
      });
    parallel_for(length_, length_, [&](std::size_t k) {
      x[k] = (k >= width_ ? y[k - width_] : 0) - (k + width_ < length_ ? y[k] : 0);
    });
  }

  Sides sides_;
  std::size_t width_;
  std::size_t length_;  ///< The numbers in one row of x.
  OperatorPtr cosines_;
};

}  // namespace

OperatorPtr on_grid::gradient(const Sides& sides) {
  require_sides(sides);
  return std::make_shared<Gradient>(squeezed(sides), 1);
}

OperatorPtr gradient(std::size_t length, std::size_t order) {
  if (order == 1) return on_grid::gradient({length});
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
