// A plug-in for X-ray tomography: parallel beams through a square picture. The data are a sinogram,
// with a row for each view and a value for each detector.
#include <algorithm>
#include <cmath>
#include <krylp/error.hpp>
#include <krylp/plugin.hpp>
#include <numbers>
#include <thread>
#include <vector>

namespace {

/// Calls work(k) for each k < count, on all cores.
template <class Work>
void in_parallel(std::size_t count, Work work) {
  const std::size_t cores = std::max(1U, std::thread::hardware_concurrency());
  std::vector<std::jthread> threads;
  threads.reserve(cores);
  for (std::size_t core = 0; core < cores; ++core) {
    threads.emplace_back([=] {
      for (std::size_t k = count * core / cores; k < count * (core + 1) / cores; ++k) work(k);
    });
  }
}

/// Each pixel is shared between the two detectors nearest to its shadow. Pixels and detectors have
/// the same width, and the picture's centre is on the axis of rotation.
class Projector final : public krylp::LinearOperator {
 public:
  /// `axis` is where the axis falls on the detectors, of which the first is at 0.
  Projector(std::size_t size, std::size_t detectors, std::vector<double> radians, double axis)
      : LinearOperator(radians.size() * detectors, size * size),
        size_(size),
        detectors_(detectors),
        radians_(std::move(radians)),
        axis_(axis) {}

 private:
  // A view has spare detectors at both ends, which take the shadows that miss the real ones.
  static constexpr std::size_t spare_before = 1;
  static constexpr std::size_t spares = 3;

  /// Calls visit(column, left detector, share of the right one) along a row of the picture. Both
  /// products take their weights from here, so each is the other's exact transpose.
  template <class Visit>
  void for_each_shadow(std::size_t view, std::size_t row, Visit visit) const {
    const double middle = static_cast<double>(size_ - 1) / 2;
    const double step = std::cos(radians_[view]);
    const double first = axis_ + spare_before - middle * step -
                         (static_cast<double>(row) - middle) * std::sin(radians_[view]);
    const auto last = static_cast<double>(detectors_ + spare_before);
    for (int column = 0; column < static_cast<int>(size_); ++column) {
      const double place = std::clamp(first + column * step, 0.0, last);
      const int left = static_cast<int>(place);
      visit(column, left, place - left);
    }
  }

  void do_apply(krylp::ConstView picture, krylp::View sinogram) const override {
    in_parallel(radians_.size(), [&](std::size_t view) {
      std::vector<double> counts(detectors_ + spares);
      for (std::size_t row = 0; row < size_; ++row) {
        const double* const pixels = &picture[row * size_];
        for_each_shadow(view, row, [&](int column, int left, double share) {
          const double value = pixels[column];
          counts[left] += (1 - share) * value;
          counts[left + 1] += share * value;
        });
      }
      std::copy_n(&counts[spare_before], detectors_, &sinogram[view * detectors_]);
    });
  }

  void do_apply_transpose(krylp::ConstView sinogram, krylp::View picture) const override {
    const std::size_t stride = detectors_ + spares;
    std::vector<double> padded(radians_.size() * stride);
    for (std::size_t view = 0; view < radians_.size(); ++view)
      std::copy_n(&sinogram[view * detectors_], detectors_, &padded[view * stride + spare_before]);
    in_parallel(size_, [&](std::size_t row) {
      double* const pixels = &picture[row * size_];
      std::fill_n(pixels, size_, 0.0);
      for (std::size_t view = 0; view < radians_.size(); ++view) {
        const double* const counts = &padded[view * stride];
        for_each_shadow(view, row, [&](int column, int left, double share) {
          pixels[column] += (1 - share) * counts[left] + share * counts[left + 1];
        });
      }
    });
  }

  std::size_t size_, detectors_;
  std::vector<double> radians_;
  double axis_;
};

}  // namespace

// The views are evenly spaced over `arc` degrees from `start`, and the last is one step short of
// the end.
KRYLP_PLUGIN(arguments) {
  const std::size_t size = arguments.count("size", 128);
  const std::size_t detectors = arguments.count("detectors", size);
  std::vector<double> radians(arguments.count("views", 90));
  const double start = arguments.number("start", 0);
  const double arc = arguments.number("arc", 180);
  const double axis = arguments.number("axis", (static_cast<double>(detectors) - 1) / 2);
  if (size == 0 || detectors == 0 || radians.empty() || !std::isfinite(start + arc + axis))
    throw krylp::InputError(
        "size, detectors and views must be at least 1, and start, arc and axis finite");
  for (std::size_t view = 0; view < radians.size(); ++view) {
    const double degrees =
        start + arc * static_cast<double>(view) / static_cast<double>(radians.size());
    radians[view] = degrees * std::numbers::pi / 180;
  }
  return std::make_shared<Projector>(size, detectors, std::move(radians), axis);
}
