// An image of flat patches is measured, as in MRI, at a fifth of its frequencies: the lowest, and
// others at random. It is sparse in Haar wavelets, and comes back exactly.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <krylp/krylp.hpp>
#include <random>

int main() {
  constexpr std::size_t side = 128;
  constexpr krylp::Shape shape{side, side};
  std::vector<double> image(side * side);
  std::vector<std::size_t> frequencies;
  std::mt19937 random(1);
  for (std::size_t i = 0; i < side; ++i) {
    for (std::size_t j = 0; j < side; ++j) {
      const bool in_disc =
          std::hypot(static_cast<double>(i) - 80, static_cast<double>(j) - 76) < 28;
      const bool in_box = i > 14 && i < 60 && j > 20 && j < 66;
      image[i * side + j] = (in_disc ? 1.0 : 0.0) + (in_box ? 0.6 : 0.0);
      const bool is_low = std::min(i, side - i) < 12 && std::min(j, side - j) < 12;
      if (is_low || random() % 6 == 0) frequencies.push_back(i * side + j);
    }
  }

  const auto scanner = krylp::subsampled_fourier_2d(shape, frequencies);
  std::vector<double> measured(scanner->rows());
  scanner->apply(image, measured);

  const auto phi = krylp::dictionary("wavelet:filter=haar", shape);
  const auto result = krylp::basis_pursuit(krylp::product(scanner, phi), measured);
  std::vector<double> restored(image.size());
  phi->apply(result.x, restored);

  double worst = 0;
  for (std::size_t k = 0; k < image.size(); ++k)
    worst = std::max(worst, std::abs(restored[k] - image[k]));
  std::printf("%zu of %zu frequencies; the largest error in a pixel is %.1e\n", frequencies.size(),
              image.size(), worst);
  return result.status == krylp::Status::optimal && worst < 1e-6 ? 0 : 1;
}
