// A program as it was written for release 1.1, with braced shapes and lists.
#include <cstdio>
#include <exception>
#include <krylp/krylp.hpp>
#include <vector>

int main() try {
  using krylp::Complex;
  const std::vector kernel{1.0};
  const krylp::OperatorPtr same = krylp::centred_convolution({2, 2}, {1, 1}, kernel);
  const std::vector<std::size_t> frequencies{0, 1, 2, 3};
  const krylp::OperatorPtr samples = krylp::centred_fourier({2, 2}, frequencies);
  const krylp::OperatorPtr atoms = krylp::dictionary("dct", {2, 2});
  const krylp::RecoveryOptions options{
      {}, 9.0, {}, false, {}, {}, {}, {}, false, {}, 1, false, false, krylp::gradient({2, 2}), {}};
  const std::vector<krylp::Recovery> path =
      krylp::lasso_path(same, std::vector{1.0, 1.0, 2.0, 4.0}, 2, options);
  const krylp::Recovery turned =
      krylp::basis_pursuit(krylp::identity(2), {{Complex(3, 4), Complex(0, 1)}});
  std::printf("%.4f %.4f %zu\n", path.back().x[0], turned.objective,
              samples->rows() + atoms->rows());
  return 0;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
