#include <krylp/matrices.hpp>
#include <krylp/sensing.hpp>

#include "algebra/padding.hpp"
#include "fourier/circulants.hpp"
#include "fourier/fft.hpp"
#include "kernels/kernels.hpp"
#include "operators/on_grid.hpp"
#include "support/own_operator.hpp"
#include "support/random.hpp"

namespace krylp {
namespace {

class SubsampledFourier final : public OwnOperator {
 public:
  SubsampledFourier(const Sides& sides, const std::vector<std::size_t>& frequencies)
      : OwnOperator(2 * frequencies.size(), point_count(sides)),
        fft_(sides),
        scale_(1 / std::sqrt(static_cast<double>(columns()))) {
    Sides kept = sides;
    kept.back() = sides.back() / 2 + 1;
    const auto slot = [&](std::size_t frequency) {
      return frequency % sides.back() < kept.back() ? 2 * moved_index(frequency, sides, kept)
                                                    : absent;
    };
    const auto negated = [&](std::size_t axis, std::size_t k) {
      return (sides[axis] - k) % sides[axis];
    };
    for (const std::size_t frequency : frequencies) {
      require_index("frequency", frequency, columns());
      slots_.push_back({slot(frequency), slot(moved_index(frequency, sides, sides, negated))});
    }
  }

 private:
  static constexpr auto absent = static_cast<std::size_t>(-1);

  /// FFTW keeps half of the spectrum: a frequency, its conjugate mirror image, or both.
  struct Slots {
    std::size_t own, mirror;
  };

  void do_apply(ConstView x, View y) const override {
    const Scratch signal(columns());
    const Scratch spectrum(fft_.spectrum_size());
    assign(x, signal);
    fft_.forward(signal, spectrum);
    for (std::size_t p = 0; p < slots_.size(); ++p) {
      const auto [own, mirror] = slots_[p];
      y[2 * p] = scale_ * spectrum[own != absent ? own : mirror];
      y[2 * p + 1] = scale_ * (own != absent ? spectrum[own + 1] : -spectrum[mirror + 1]);
    }
  }

  void do_apply_transpose(ConstView y, View x) const override {
    const Scratch signal(columns());
    const Scratch spectrum(fft_.spectrum_size());
    set_zero(spectrum);
    const auto add = [&](std::size_t slot, double real, double imaginary) {
      if (slot == absent) return;
      spectrum[slot] += scale_ / 2 * real;
      spectrum[slot + 1] += scale_ / 2 * imaginary;
    };
    for (std::size_t p = 0; p < slots_.size(); ++p) {
      add(slots_[p].own, y[2 * p], y[2 * p + 1]);
      add(slots_[p].mirror, y[2 * p], -y[2 * p + 1]);
    }
    fft_.backward(spectrum, signal);
    assign(signal, x);
  }

  RealFft fft_;
  double scale_;
  std::vector<Slots> slots_;
};

// Depth first, so that the short stages run in cache.
void hadamard_in_place(View x) {
  constexpr std::size_t shortest_vectorised = 16;
  const std::size_t half = x.size() / 2;
  if (x.size() > shortest_vectorised) {
    hadamard_in_place(x.first(half));
    hadamard_in_place(x.last(half));
    return kernels::butterfly(half, x.data(), &x[half]);
  }
  for (std::size_t stride = 1; stride <= half; stride *= 2) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      if ((i & stride) == 0)
        x[i + stride] = std::exchange(x[i], x[i] + x[i + stride]) - x[i + stride];
    }
  }
}

}  // namespace

OperatorPtr subsampled_fourier(std::size_t length, const std::vector<std::size_t>& frequencies) {
  return on_grid::subsampled_fourier({length}, frequencies);
}

OperatorPtr on_grid::subsampled_fourier(const Sides& sides,
                                        const std::vector<std::size_t>& frequencies) {
  require_sides(sides);
  return std::make_shared<SubsampledFourier>(sides, frequencies);
}

OperatorPtr subsampled_dct(std::size_t length, std::vector<std::size_t> frequencies) {
  return restrict_rows(transpose(dct(length)), std::move(frequencies));
}

OperatorPtr walsh_hadamard(std::size_t length) {
  if (!std::has_single_bit(length))
    throw InputError(
        fmt::format("the length is {}, but a Walsh-Hadamard matrix needs a power of two", length));
  const auto transform = [](ConstView in, View out) {
    assign(in, out);
    hadamard_in_place(out);
    scale(1 / std::sqrt(static_cast<double>(out.size())), out);
  };
  return from_functions(length, length, transform, transform);
}

OperatorPtr random_signs(std::size_t length, std::uint64_t seed) {
  require_length(length);
  Random random(seed);
  Vector signs(length);
  for (double& sign : signs) sign = random.sign();
  return diagonal(std::move(signs));
}

OperatorPtr circular_convolution(std::size_t length, ConstView kernel) {
  require_length(length);
  require_range("the kernel's length", kernel.size(), 1, longest_transform);
  require_finite("the kernel", kernel);
  Vector atom(length);
  for (std::size_t j = 0; j < kernel.size(); ++j) atom[j % length] += kernel[j];
  return circulants({atom});
}

OperatorPtr convolution(std::size_t length, ConstView kernel) {
  require_length(length);
  const std::size_t outputs = length + std::max<std::size_t>(kernel.size(), 1) - 1;
  const OperatorPtr circular = circular_convolution(fast_fft_length(outputs), kernel);
  return first_rows(transpose(first_rows(transpose(circular), length)), outputs);
}

}  // namespace krylp
