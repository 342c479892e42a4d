// Cosine packets and the MDCT: fold the signal at the block edges, then a DCT-IV on each block.
#include <deque>
#include <krylp/transforms.hpp>
#include <numbers>

#include "algebra/padding.hpp"
#include "fourier/fft.hpp"
#include "fourier/toeplitz_hankel.hpp"
#include "support/own_operator.hpp"

namespace krylp {
namespace {

using std::numbers::pi;

// Blocks are transformed in batches of about this many values, which stay in the cache.
constexpr std::size_t batch_length = 2048;

// A rotation of each pair of samples about one edge: +1 folds, −1 unfolds.
KRYLP_VECTORISED void fold_edge(std::size_t half_width, const double* inside, const double* outside,
                                double direction, double* edge) {
#pragma omp simd
  for (std::ptrdiff_t j = 0; j < static_cast<std::ptrdiff_t>(half_width); ++j) {
    const double right = edge[j];
    const double left = edge[-1 - j];
    edge[j] = inside[j] * right + direction * outside[j] * left;
    edge[-1 - j] = inside[j] * left - direction * outside[j] * right;
  }
}

/// The orthonormal DCT-IV of each block, which is its own inverse. An even block goes through a
/// complex FFT of half its length, which FFTW vectorises; its own DCT-IV it does not.
class BlockDct4 {
 public:
  BlockDct4(std::size_t block, std::size_t length)
      : block_(block),
        batch_(std::min(length, std::max<std::size_t>(batch_length / block, 1) * block)),
        half_fft_(block / 2, batch_ / block),
        odd_dct_(FFTW_REDFT11, block, batch_ / block),
        before_(block),
        after_(block) {
    const auto p = static_cast<double>(block);
    for (std::size_t k = 0; k < block / 2; ++k) {
      const double angle = pi * static_cast<double>(k) / p;
      before_[2 * k] = std::cos(angle + pi / (4 * p));
      before_[2 * k + 1] = -std::sin(angle + pi / (4 * p));
      after_[2 * k] = std::sqrt(2 / p) * std::cos(angle);
      after_[2 * k + 1] = -std::sqrt(2 / p) * std::sin(angle);
    }
  }

  /// `in` may be `out`.
  void operator()(ConstView in, View out) const {
    if (block_ == 1) return static_cast<void>(std::copy_backward(in.begin(), in.end(), out.end()));
    parallel_for((in.size() + batch_ - 1) / batch_, in.size(), [&](std::size_t k) {
      const std::size_t count = std::min(batch_, in.size() - k * batch_);
      transform_batch(in.subspan(k * batch_, count), out.subspan(k * batch_, count));
    });
  }

 private:
  void transform_batch(ConstView in, View out) const {
    const Scratch packed(batch_);
    const Scratch spectrum(batch_);
    set_zero(packed.view().subspan(in.size()));
    if (block_ % 2 == 1) {
      assign(in, packed);
      odd_dct_(packed, spectrum);
      assign(spectrum.view().first(out.size()), out);
      return scale(1 / std::sqrt(2 * static_cast<double>(block_)), out);
    }
    for (std::size_t first = 0; first < in.size(); first += block_)
      kernels::pair_ends(block_, &in[first], before_.data(), &packed[first]);
    half_fft_(packed, spectrum);
    for (std::size_t first = 0; first < in.size(); first += block_) {
      kernels::rotate(block_ / 2, after_.data(), &spectrum[first]);
      kernels::unpair_ends(block_, &spectrum[first], &out[first]);
    }
  }

  std::size_t block_, batch_;
  ComplexFft half_fft_;
  RealToRealFft odd_dct_;
  Vector before_, after_;
};

/// One orthonormal basis for each block length, side by side, all with one bell.
class LocalCosines final : public OwnOperator {
 public:
  LocalCosines(std::size_t length, const std::vector<std::size_t>& blocks, std::size_t half_width)
      : OwnOperator(length, length * blocks.size()), inside_(half_width), outside_(half_width) {
    for (const std::size_t block : blocks) levels_.emplace_back(block, length);
    for (std::size_t j = 0; j < half_width; ++j) {
      const double angle =
          pi / 4 * (1 + (static_cast<double>(j) + 0.5) / static_cast<double>(half_width));
      inside_[j] = std::sin(angle);
      outside_[j] = std::cos(angle);
    }
  }

  [[nodiscard]] OperatorCosts costs() const override {
    const auto longest = static_cast<double>(levels_[0].block);
    return {static_cast<double>(columns()) * (12 + 2 * std::log2(longest)),
            16 * static_cast<double>(rows()) * longest, 0};
  }

 private:
  struct Level {
    Level(std::size_t block_length, std::size_t length)
        : block(block_length), dct4(block, length), dct2(FFTW_REDFT10, block, length / block) {}
    std::size_t block;
    BlockDct4 dct4;
    RealToRealFft dct2;
  };

  void fold(std::size_t block, double direction, View x) const {
    for (std::size_t edge = block; edge < x.size() && !inside_.empty(); edge += block)
      fold_edge(inside_.size(), inside_.data(), outside_.data(), direction, &x[edge]);
  }

  void do_apply(ConstView c, View x) const override {
    const std::size_t m = rows();
    const Scratch others(columns() - m);
    parallel_for(levels_.size(), transform_work * columns(), [&](std::size_t d) {
      const View signal = d == 0 ? x : others.view().subspan((d - 1) * m, m);
      levels_[d].dct4(c.subspan(d * m, m), signal);
      fold(levels_[d].block, -1, signal);
    });
    for_pieces(m, others.size(), [&](Piece piece) {
      for (std::size_t first = 0; first < others.size(); first += m)
        add_scaled(1, piece(others.view().subspan(first, m)), piece(x));
    });
  }

  void do_apply_transpose(ConstView x, View c) const override {
    parallel_for(levels_.size(), transform_work * columns(), [&](std::size_t d) {
      const View part = c.subspan(d * rows(), rows());
      assign(x, part);
      fold(levels_[d].block, 1, part);
      levels_[d].dct4(part, part);
    });
  }

  bool do_add_normal_matrix(ConstView theta, View out) const override {
    const Scratch weights(rows());
    const Scratch series(rows());
    for (std::size_t d = 0; d < levels_.size(); ++d) {
      const Level& level = levels_[d];
      assign(theta.subspan(d * rows(), rows()), weights);
      level.dct2(weights, series);
      scale(0.5 / static_cast<double>(level.block), series);
      for (std::size_t first = 0; first < rows(); first += level.block)
        add_block(first, series.view().subspan(first, level.block), out);
    }
    return true;
  }

  // An atom is the bell times its cosine continued past both edges, so a block contributes
  // bell_i bell_j (t(i − j) + t(i + j + 1)), where t(d) = Σ_k θ_k cos(π(k + ½)d/p) / p.
  void add_block(std::size_t first, ConstView series, View out) const {
    const std::size_t p = series.size();
    const std::size_t before = first > 0 ? inside_.size() : 0;
    const std::size_t after = first + p < rows() ? inside_.size() : 0;
    const Scratch bell(before + p + after);
    std::fill(bell.begin(), bell.end(), 1.0);
    for (std::size_t j = 0; j < before; ++j) {
      bell[before + j] = inside_[j];
      bell[before - 1 - j] = outside_[j];
    }
    for (std::size_t j = 0; j < after; ++j) {
      bell[before + p - 1 - j] = inside_[j];
      bell[before + p + j] = outside_[j];
    }
    const auto t = [&](std::size_t d) {
      return d < p ? series[d] : d == p ? 0 : -series[d <= 2 * p ? 2 * p - d : d - 2 * p];
    };
    const auto hankel = [&](std::size_t sum) {
      return t(sum + 1 >= 2 * before ? sum + 1 - 2 * before : 2 * before - sum - 1);
    };
    add_toeplitz_plus_hankel(bell, t, hankel, &out[(first - before) * (rows() + 1)], rows());
  }

  std::deque<Level> levels_;
  Vector inside_, outside_;
};

}  // namespace

OperatorPtr cosine_packets(std::size_t length, std::size_t depth) {
  const std::size_t padded = dyadic_length(length, "depth", depth);
  std::vector<std::size_t> blocks;
  for (std::size_t d = 0; d <= depth; ++d) blocks.push_back(padded >> d);
  return first_rows(std::make_shared<LocalCosines>(padded, blocks, blocks.back() / 2), length);
}

OperatorPtr mdct(std::size_t length, std::size_t window) {
  require_length(length);
  require_range("window", window, 4, std::size_t{1} << 20U);
  if (window % 4 != 0)
    throw InputError(fmt::format("window is {}, but must be a multiple of 4", window));
  return first_rows(std::make_shared<LocalCosines>(round_up(length, window / 2),
                                                   std::vector{window / 2}, window / 4),
                    length);
}

}  // namespace krylp
