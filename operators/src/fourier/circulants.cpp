#include "fourier/circulants.hpp"

#include <krylp/transforms.hpp>

#include "fourier/fft.hpp"
#include "kernels/kernels.hpp"
#include "support/own_operator.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

Vector conjugated(Vector pairs) {
  for (std::size_t k = 1; k < pairs.size(); k += 2) pairs[k] = -pairs[k];
  return pairs;
}

class Circulants final : public OwnOperator {
 public:
  explicit Circulants(const std::vector<Vector>& atoms)
      : OwnOperator(atoms[0].size(), atoms.size() * atoms[0].size()),
        fft_(rows()),
        square_fft_(Sides{rows(), rows()}) {
    for (const Vector& atom : atoms) {
      const Scratch spectrum(fft_.spectrum_size());
      transform(atom, spectrum);
      scale(1 / static_cast<double>(rows()), spectrum);
      responses_.emplace_back(spectrum.begin(), spectrum.end());
      conjugates_.push_back(conjugated(responses_.back()));
    }
  }

  [[nodiscard]] OperatorCosts costs() const override {
    const auto m = static_cast<double>(rows());
    const auto n = static_cast<double>(columns());
    return {3 * (m + n) * std::log2(m + 2), 20 * m * (n + m * std::log2(m + 2)),
            2 * m * m * sizeof(double)};
  }

  [[nodiscard]] std::vector<OperatorPtr> row_bases() const override { return {fourier(rows())}; }

 private:
  void transform(ConstView x, const Scratch& spectrum) const {
    const Scratch copy(rows());
    assign(x, copy);
    fft_.forward(copy, spectrum);
  }

  void restore(const Scratch& spectrum, View x) const {
    const Scratch signal(rows());
    fft_.backward(spectrum, signal);
    assign(signal, x);
  }

  void do_apply(ConstView c, View x) const override {
    const Scratch total(fft_.spectrum_size());
    const Scratch band(total.size());
    set_zero(total);
    for (std::size_t b = 0; b < responses_.size(); ++b) {
      transform(c.subspan(b * rows(), rows()), band);
      kernels::rotate(band.size() / 2, responses_[b].data(), band.data());
      add_scaled(1, band, total);
    }
    restore(total, x);
  }

  void do_apply_transpose(ConstView x, View c) const override {
    const Scratch spectrum(fft_.spectrum_size());
    transform(x, spectrum);
    parallel_for(responses_.size(), columns(), [&](std::size_t b) {
      const Scratch band(spectrum.size());
      assign(spectrum, band);
      kernels::rotate(band.size() / 2, conjugates_[b].data(), band.data());
      restore(band, c.subspan(b * rows(), rows()));
    });
  }

  /// Frequencies 0 to 2m − 1 of a real signal, from the half that FFTW keeps: all the real parts,
  /// and then all the imaginary ones.
  [[nodiscard]] Vector unfolded(ConstView half) const {
    const std::size_t m = rows();
    Vector whole(4 * m);
    for (std::size_t k = 0; k < m; ++k) {
      const std::size_t kept = std::min(k, m - k);
      whole[k] = whole[m + k] = half[2 * kept];
      whole[2 * m + k] = whole[3 * m + k] = kept == k ? half[2 * kept + 1] : -half[2 * kept + 1];
    }
    return whole;
  }

  // The 2-D spectrum of Σ_s θ_s a[i − s] a[j − s] is â[k] â[l] θ̂[k + l]. It is symmetric, so the
  // part with |l| ≤ |k| gives a matrix X with X + Xᵀ the whole.
  bool do_add_normal_matrix(ConstView theta, View out) const override {
    const std::size_t m = rows();
    const std::size_t row_size = fft_.spectrum_size();
    std::vector<Vector> atoms;
    std::vector<Vector> weights;
    for (std::size_t b = 0; b < responses_.size(); ++b) {
      const Scratch spectrum(row_size);
      transform(theta.subspan(b * m, m), spectrum);
      weights.push_back(unfolded(spectrum));
      atoms.push_back(unfolded(responses_[b]));
    }
    const Scratch spectrum(m * row_size);
    parallel_for(m, m * columns(), [&](std::size_t k) {
      const std::size_t count = std::min(k, m - k) + 1;
      const Scratch sum(2 * m + count);
      std::fill_n(&sum[0], count, 0.0);
      std::fill_n(&sum[2 * m], count, 0.0);
      for (std::size_t b = 0; b < atoms.size(); ++b) {
        kernels::add_triple_product(count, 2 * m, &atoms[b][k], atoms[b].data(), &weights[b][k],
                                    sum.data());
      }
      const View row = spectrum.view().subspan(k * row_size, row_size);
      for (std::size_t l = 0; l < count; ++l) {
        row[2 * l] = sum[l];
        row[2 * l + 1] = sum[2 * m + l];
      }
      scale(0.5, row.subspan(2 * count - 2, 2));
      set_zero(row.subspan(2 * count));
    });
    const Scratch half(m * m);
    square_fft_.backward(spectrum, half);
    constexpr std::size_t strip = 8;  // Columns of X are read a cache line at a time.
    parallel_for((m + strip - 1) / strip, m * m, [&](std::size_t s) {
      const std::size_t end = std::min(m, (s + 1) * strip);
      for (std::size_t j = 0; j < end; ++j) {
        for (std::size_t i = std::max(j, s * strip); i < end; ++i)
          out[i * m + j] += half[i * m + j] + half[j * m + i];
      }
    });
    return true;
  }

  RealFft fft_, square_fft_;
  std::vector<Vector> responses_, conjugates_;
};

}  // namespace

OperatorPtr circulants(const std::vector<Vector>& atoms) {
  return std::make_shared<Circulants>(atoms);
}

}  // namespace krylp
