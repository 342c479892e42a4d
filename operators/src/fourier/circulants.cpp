#include "fourier/circulants.hpp"

#include "fourier/fft.hpp"
#include "kernels/kernels.hpp"
#include "kernels/parallel.hpp"

namespace krylp {
namespace {

Vector conjugated(Vector pairs) {
  for (std::size_t k = 1; k < pairs.size(); k += 2) pairs[k] = -pairs[k];
  return pairs;
}

class Circulants final : public LinearOperator {
 public:
  explicit Circulants(const std::vector<Vector>& atoms)
      : LinearOperator(atoms[0].size(), atoms.size() * atoms[0].size()),
        fft_(rows()),
        square_fft_(rows(), rows()) {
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

  /// Frequencies 0 to count − 1 of a real signal, from the half that FFTW keeps.
  [[nodiscard]] Vector unfolded(ConstView half, std::size_t count) const {
    Vector whole(2 * count);
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t wrapped = k % rows();
      const bool mirrored = 2 * wrapped > rows();
      const std::size_t kept = mirrored ? rows() - wrapped : wrapped;
      whole[2 * k] = half[2 * kept];
      whole[2 * k + 1] = mirrored ? -half[2 * kept + 1] : half[2 * kept + 1];
    }
    return whole;
  }

  // The 2-D spectrum of Σ_s θ_s a[i − s] a[j − s] is â[k] â[l] θ̂[k + l].
  bool do_add_normal_matrix(ConstView theta, View out) const override {
    const std::size_t m = rows();
    const std::size_t row_size = fft_.spectrum_size();
    std::vector<Vector> atoms;
    std::vector<Vector> weights;
    for (std::size_t b = 0; b < responses_.size(); ++b) {
      const Scratch spectrum(row_size);
      transform(theta.subspan(b * m, m), spectrum);
      weights.push_back(unfolded(spectrum, m + row_size / 2));
      atoms.push_back(unfolded(responses_[b], m));
    }
    const Scratch spectrum(m * row_size);
    parallel_for(m, m * columns(), [&](std::size_t k) {
      const Scratch term(row_size);
      double* const row = &spectrum[k * row_size];
      std::fill_n(row, row_size, 0.0);
      for (std::size_t b = 0; b < atoms.size(); ++b) {
        assign(responses_[b], term);
        kernels::rotate(row_size / 2, &weights[b][2 * k], term.data());
        const double real = atoms[b][2 * k];
        const double imaginary = atoms[b][2 * k + 1];
        for (std::size_t l = 0; l < row_size; l += 2) {
          row[l] += real * term[l] - imaginary * term[l + 1];
          row[l + 1] += real * term[l + 1] + imaginary * term[l];
        }
      }
    });
    const Scratch matrix(m * m);
    square_fft_.backward(spectrum, matrix);
    for (std::size_t i = 0; i < m; ++i)
      add_scaled(1, matrix.view().subspan(i * m, i + 1), out.subspan(i * m, i + 1));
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
