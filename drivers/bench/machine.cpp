#include "bench/machine.hpp"

#include <fftw3.h>
#include <malloc.h>

#include <chrono>
#include <fstream>

#include "support/random.hpp"
#include "support/threads.hpp"
#include "support/vectors.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void dpotrf_(const char* triangle, const int* order, double* matrix, const int* stride,
                        int* info);

namespace krylp::bench {

namespace {

/// The median time of `work`, over a fifth of a second. `prepare` is not timed.
template <class Prepare, class Work>
double median_seconds(Prepare prepare, Work work) {
  using Clock = std::chrono::steady_clock;
  const auto end = Clock::now() + std::chrono::milliseconds(200);
  Vector times;
  while (times.empty() || Clock::now() < end) {
    prepare();
    const auto start = Clock::now();
    work();
    times.push_back(std::chrono::duration<double>(Clock::now() - start).count());
  }
  return typical_size(times);
}

}  // namespace

double cholesky_seconds(std::size_t order, int threads) {
  const ThreadLimit limit(threads);
  const auto n = static_cast<int>(order);
  Vector matrix(order * order);
  int info = 0;
  return median_seconds(
      [&] {
        std::fill(matrix.begin(), matrix.end(), 1.0);
        for (std::size_t i = 0; i < order; ++i) matrix[i * (order + 1)] = 2;
      },
      [&] { dpotrf_("L", &n, matrix.data(), &n, &info); });
}

double product_seconds(const LinearOperator& a, int threads) {
  const ThreadLimit limit(threads);
  Vector y(a.rows());
  Vector x(a.columns());
  Vector image(a.rows());
  Random(1).fill(y);
  return median_seconds([] {},
                        [&] {
                          a.apply_transpose(y, x);
                          a.apply(x, image);
                        }) /
         2;
}

double fft_seconds(std::size_t length) {
  Vector signal(length, 1.0);
  Vector spectrum(length + 2);
  fftw_plan plan =
      fftw_plan_dft_r2c_1d(static_cast<int>(length), signal.data(),
                           reinterpret_cast<fftw_complex*>(spectrum.data()), FFTW_ESTIMATE);
  const double seconds = median_seconds([] {}, [&] { fftw_execute(plan); });
  fftw_destroy_plan(plan);
  return seconds;
}

void reset_peak_memory() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";
}

double peak_megabytes() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kilobytes;
  }
  return kilobytes * 1024 / 1e6;
}

}  // namespace krylp::bench
