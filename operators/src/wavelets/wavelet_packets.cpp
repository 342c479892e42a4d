// Level d of the tree is held with its 2^d packets as the columns of a matrix, so that one split
// serves them all and stays vectorised however short they get.
#include <krylp/matrices.hpp>
#include <krylp/transforms.hpp>

#include "algebra/padding.hpp"
#include "support/own_operator.hpp"
#include "support/scratch.hpp"
#include "wavelets/filters.hpp"
#include "wavelets/merged_normal.hpp"

namespace krylp {
namespace {

/// The packet, in order of frequency, that holds the low half of packet b. Its twin has the high.
std::size_t low_child(std::size_t b) { return 2 * b + b % 2; }

class WaveletPackets final : public OwnOperator {
 public:
  WaveletPackets(std::size_t length, ConstView filter, std::size_t depth)
      : OwnOperator(length, (depth + 1) * length),
        taps_(static_cast<double>(filter.size())),
        channels_(channel_cascade(filter, length, depth)),
        place_(columns()) {
    std::vector<std::size_t> packet_of_column{0};
    for (std::size_t d = 0; d <= depth; ++d) {
      const std::size_t width = packet_of_column.size();
      for (std::size_t i = 0; i < length; ++i)
        place_[d * length + i] =
            static_cast<std::uint32_t>(packet_of_column[i % width] * (length / width) + i / width);
      for (std::size_t column = 0; column < width; ++column) {
        packet_of_column[column] = low_child(packet_of_column[column]);
        packet_of_column.push_back(packet_of_column[column] ^ 1U);
      }
    }
  }

  [[nodiscard]] OperatorCosts costs() const override {
    const auto m = static_cast<double>(rows());
    return {taps_ * static_cast<double>(columns()), 16 * taps_ * m * m,
            0.7 * m * m * sizeof(double)};
  }

 private:
  void do_apply(ConstView c, View x) const override {
    const std::size_t m = rows();
    const Scratch other(m);
    for (std::size_t d = channels_.size() + 1; d-- > 0;) {
      const View level = d % 2 == 0 ? x : other.view();
      const double* const below = d % 2 == 0 ? other.data() : x.data();
      const std::size_t width = std::size_t{1} << d;
      if (d < channels_.size())
        channels_[d].merge(width, {below, 2 * width}, {below + width, 2 * width},
                           {level.data(), width});
      else
        set_zero(level);
      for (std::size_t i = 0; i < m; ++i) level[i] += c[d * m + place_[d * m + i]];
    }
  }

  void do_apply_transpose(ConstView x, View c) const override {
    const std::size_t m = rows();
    const Scratch levels(2 * m);
    assign(x, c);
    const double* above = x.data();
    for (std::size_t d = 1; d <= channels_.size(); ++d) {
      double* const level = &levels[d % 2 * m];
      const std::size_t width = std::size_t{1} << (d - 1);
      channels_[d - 1].split(width, {above, width}, {level, 2 * width}, {level + width, 2 * width});
      for (std::size_t i = 0; i < m; ++i) c[d * m + place_[d * m + i]] = level[i];
      above = level;
    }
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    add_packet_normal(0, 0, theta, out);
    return true;
  }

  // The normal matrix of packet (d, b) and all below it, in the packet's own coordinates.
  void add_packet_normal(std::size_t d, std::size_t b, ConstView theta, View out) const {
    const std::size_t order = rows() >> d;
    for (std::size_t k = 0; k < order; ++k)
      out[k * (order + 1)] += theta[d * rows() + b * order + k];
    const std::size_t half = order / 2;
    const bool above_leaves = d + 1 == channels_.size();
    std::array<Vector, 2> storage;
    const auto child = [&](std::size_t packet) -> BandNormal {
      if (above_leaves) return {theta.subspan((d + 1) * rows() + packet * half, half), true};
      Vector& matrix = storage[packet % 2];
      matrix.resize(half * half);
      add_packet_normal(d + 1, packet, theta, matrix);
      return {matrix, false};
    };
    add_merged_normal(channels_[d], child(low_child(b)), child(low_child(b) ^ 1U), d == 0, out);
  }

  double taps_;
  std::vector<TwoChannel> channels_;
  std::vector<std::uint32_t> place_;
};

}  // namespace

OperatorPtr wavelet_packets(std::size_t length, std::string_view filter, std::size_t depth) {
  const ConstView taps = low_pass_filter(filter);
  const std::size_t padded = dyadic_length(length, "depth", depth);
  return depth == 0 ? identity(length)
                    : first_rows(std::make_shared<WaveletPackets>(padded, taps, depth), length);
}

}  // namespace krylp
