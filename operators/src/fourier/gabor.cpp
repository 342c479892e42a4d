#include <krylp/transforms.hpp>
#include <numbers>

#include "algebra/padding.hpp"
#include "fourier/fft.hpp"
#include "support/own_operator.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

// Each sample lies under this many frames, whose squared windows sum to half as much.
constexpr std::size_t overlap = 4;

/// Frame f starts at sample (f + 1 − overlap) · hop, so that the ends are covered as fully as the
/// rest.
class Gabor final : public OwnOperator {
 public:
  Gabor(std::size_t length, std::size_t window, std::size_t signal_parts)
      : OwnOperator(length * signal_parts, 2 * frame_count(length, window) *
                                               (signal_parts == 2 ? window : window / 2 + 1)),
        parts_(signal_parts),
        hop_(window / overlap),
        frames_(frame_count(length, window)),
        window_(window),
        real_fft_(window),
        complex_fft_(Sides{window}) {
    const auto size = static_cast<double>(window);
    for (std::size_t t = 0; t < window; ++t)
      window_[t] =
          std::sqrt(2 / size) * std::sin(std::numbers::pi * (static_cast<double>(t) + 0.5) / size);
  }

  [[nodiscard]] Parts parts() const override { return {parts_, 2}; }

 private:
  static std::size_t frame_count(std::size_t length, std::size_t window) {
    return round_up(length, window / overlap) / (window / overlap) + overlap - 1;
  }
  [[nodiscard]] std::size_t frame_size() const { return columns() / frames_; }

  /// Visits each number of the frame that lies in the signal: its two indices, and its window.
  template <class Visit>
  void for_each_sample(std::size_t f, Visit visit) const {
    const std::size_t lead = (overlap - 1) * hop_;
    const std::size_t end = std::min(window_.size(), rows() / parts_ + lead - f * hop_);
    for (std::size_t t = lead - std::min(lead, f * hop_); t < end; ++t) {
      for (std::size_t part = 0; part < parts_; ++part)
        visit(t * parts_ + part, (f * hop_ + t - lead) * parts_ + part, window_[t]);
    }
  }

  // A real signal's frequency stands for its mirror image too, except at the two ends.
  static void scale_inner_frequencies(double factor, View spectrum) {
    scale(factor, spectrum.subspan(2, spectrum.size() - 4));
  }

  // Frames that are `overlap` apart share no samples, so they may be added at once.
  void do_apply(ConstView c, View x) const override {
    set_zero(x);
    for (std::size_t phase = 0; phase < overlap; ++phase) {
      parallel_for((frames_ + overlap - 1 - phase) / overlap, columns(), [&](std::size_t k) {
        const std::size_t f = phase + k * overlap;
        const Scratch spectrum(frame_size());
        const Scratch real(parts_ == 1 ? window_.size() : 0);
        assign(c.subspan(f * frame_size(), frame_size()), spectrum);
        if (parts_ == 1) scale_inner_frequencies(1 / std::numbers::sqrt2, spectrum);
        parts_ == 1 ? real_fft_.backward(spectrum, real) : complex_fft_.backward(spectrum);
        const double* const frame = parts_ == 1 ? real.data() : spectrum.data();
        for_each_sample(
            f, [&](std::size_t own, std::size_t i, double weight) { x[i] += weight * frame[own]; });
      });
    }
  }

  void do_apply_transpose(ConstView x, View c) const override {
    parallel_for(frames_, columns(), [&](std::size_t f) {
      const Scratch spectrum(frame_size());
      const Scratch real(parts_ == 1 ? window_.size() : 0);
      const View frame = parts_ == 1 ? real.view() : spectrum.view();
      set_zero(frame);
      for_each_sample(
          f, [&](std::size_t own, std::size_t i, double weight) { frame[own] = weight * x[i]; });
      parts_ == 1 ? real_fft_.forward(real, spectrum) : complex_fft_.forward(spectrum);
      if (parts_ == 1) scale_inner_frequencies(std::numbers::sqrt2, spectrum);
      assign(spectrum, c.subspan(f * frame_size(), frame_size()));
    });
  }

  std::size_t parts_, hop_, frames_;
  Vector window_;
  RealFft real_fft_;
  ComplexGridFft complex_fft_;
};

}  // namespace

OperatorPtr gabor(std::size_t length, std::size_t window, bool complex_signal) {
  require_range("the length", length, 1, longest_transform / (2 * overlap));
  require_range("window", window, overlap, std::size_t{1} << 20U);
  if (window % overlap != 0)
    throw InputError(fmt::format("window is {}, but must be a multiple of 4", window));
  return std::make_shared<Gabor>(length, window, complex_signal ? 2 : 1);
}

}  // namespace krylp
