// The wavelet basis of a signal and of an image, and its shift-invariant form.
#include <krylp/matrices.hpp>
#include <krylp/transforms.hpp>

#include "algebra/padding.hpp"
#include "fourier/circulants.hpp"
#include "fourier/separable.hpp"
#include "support/own_operator.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"
#include "wavelets/filters.hpp"
#include "wavelets/merged_normal.hpp"

namespace krylp {
namespace {

class Wavelet final : public OwnOperator {
 public:
  Wavelet(std::size_t length, ConstView filter, std::size_t levels)
      : OwnOperator(length, length),
        taps_(static_cast<double>(filter.size())),
        channels_(channel_cascade(filter, length, levels)) {}

  [[nodiscard]] OperatorCosts costs() const override {
    const auto m = static_cast<double>(rows());
    return {2 * taps_ * m, 8 * taps_ * m * m, m * m * sizeof(double) / 3};
  }

 private:
  void do_apply(ConstView c, View x) const override {
    const Scratch coarse(rows() / 2);
    const double* lo = c.data();
    for (std::size_t level = channels_.size(); level-- > 0;) {
      double* const merged = level % 2 == 0 ? x.data() : coarse.data();
      channels_[level].merge(1, {lo, 1}, {&c[channels_[level].length() / 2], 1}, {merged, 1});
      lo = merged;
    }
  }

  void do_apply_transpose(ConstView x, View c) const override {
    const Scratch coarse(rows());
    const double* block = x.data();
    for (const TwoChannel& channel : channels_) {
      // Each level's low half lies beside the last one's, and the last goes to its place in c.
      const std::size_t half = channel.length() / 2;
      double* const lo = &channel == &channels_.back() ? c.data() : &coarse[half];
      channel.split(1, {block, 1}, {lo, 1}, {&c[half], 1});
      block = lo;
    }
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    BandNormal lo{theta.first(channels_.back().length() / 2), true};
    Vector coarse;
    for (std::size_t level = channels_.size(); level-- > 0;) {
      const std::size_t order = channels_[level].length();
      Vector merged(level > 0 ? order * order : 0);
      add_merged_normal(channels_[level], lo, {theta.subspan(order / 2, order / 2), true},
                        level == 0, level > 0 ? merged : out);
      coarse = std::move(merged);
      lo = {coarse, false};
    }
    return true;
  }

  double taps_;
  std::vector<TwoChannel> channels_;
};

/// Coefficients form an image too. Each level splits the top left corner along its rows and then
/// down its columns, with the low halves first.
class Wavelet2d final : public OwnOperator {
 public:
  Wavelet2d(Shape shape, ConstView filter, std::size_t levels)
      : OwnOperator(shape.height * shape.width, shape.height * shape.width),
        stride_(shape.width),
        along_(channel_cascade(filter, shape.width, levels)),
        down_(channel_cascade(filter, shape.height, levels)) {}

 private:
  void do_apply(ConstView c, View x) const override {
    const Scratch work(rows());
    assign(c, x);
    for (std::size_t level = along_.size(); level-- > 0;) {
      const std::size_t height = down_[level].length();
      const std::size_t width = along_[level].length();
      down_[level].merge(width, {x.data(), stride_}, {&x[height / 2 * stride_], stride_},
                         {work.data(), width});
      parallel_for(height, height * width, [&](std::size_t i) {
        along_[level].merge(1, {&work[i * width], 1}, {&work[i * width + width / 2], 1},
                            {&x[i * stride_], 1});
      });
    }
  }

  void do_apply_transpose(ConstView x, View c) const override {
    const Scratch work(rows());
    for (std::size_t level = 0; level < along_.size(); ++level) {
      const std::size_t height = down_[level].length();
      const std::size_t width = along_[level].length();
      const ConstView corner = level == 0 ? x : c;
      parallel_for(height, height * width, [&](std::size_t i) {
        along_[level].split(1, {&corner[i * stride_], 1}, {&work[i * width], 1},
                            {&work[i * width + width / 2], 1});
      });
      down_[level].split(width, {work.data(), width}, {c.data(), stride_},
                         {&c[height / 2 * stride_], stride_});
    }
  }

  std::size_t stride_;
  std::vector<TwoChannel> along_, down_;
};

}  // namespace

OperatorPtr wavelet(std::size_t length, std::string_view filter, std::size_t levels) {
  const ConstView taps = low_pass_filter(filter);
  const std::size_t padded = dyadic_length(length, "levels", levels);
  return levels == 0 ? identity(length)
                     : first_rows(std::make_shared<Wavelet>(padded, taps, levels), length);
}

OperatorPtr stationary_wavelet(std::size_t length, std::string_view filter, std::size_t levels) {
  const std::size_t padded = dyadic_length(length, "levels", levels);
  const OperatorPtr basis = wavelet(padded, filter, levels);
  std::vector<Vector> atoms(levels + 1, Vector(padded));
  for (std::size_t band = 0; band <= levels; ++band)
    basis->column(band == 0 ? 0 : padded >> (levels + 1 - band), atoms[band]);
  return first_rows(circulants(atoms), length);
}

OperatorPtr wavelet_2d(Shape shape, std::string_view filter, std::size_t levels) {
  const ConstView taps = low_pass_filter(filter);
  require_shape(shape);
  require_range("levels", levels, 0,
                std::max<std::size_t>(6, std::bit_width(std::min(shape.height, shape.width) - 1)));
  if (levels == 0) return identity(shape.height * shape.width);
  const std::size_t block = std::size_t{1} << levels;
  const Shape padded{round_up(shape.height, block), round_up(shape.width, block)};
  OperatorPtr basis = std::make_shared<Wavelet2d>(padded, taps, levels);
  const Sides sides{shape.height, shape.width};
  if (basis->rows() == point_count(sides)) return with_row_sides(std::move(basis), sides);
  std::vector<std::size_t> pixels(shape.height * shape.width);
  for (std::size_t k = 0; k < pixels.size(); ++k)
    pixels[k] = k / shape.width * padded.width + k % shape.width;
  return with_row_sides(restrict_rows(std::move(basis), std::move(pixels)), sides);
}

}  // namespace krylp
