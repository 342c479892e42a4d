// The wavelet basis of a signal, and its shift-invariant form.
#include <krylp/matrices.hpp>
#include <krylp/transforms.hpp>

#include "algebra/padding.hpp"
#include "fourier/circulants.hpp"
#include "support/own_operator.hpp"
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

}  // namespace krylp
