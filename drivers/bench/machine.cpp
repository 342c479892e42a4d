#include "bench/machine.hpp"

#include <malloc.h>

#include <fstream>

#include "support/solve_context.hpp"
#include "support/vectors.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void dpotrf_(const char* triangle, const int* order, double* matrix, const int* stride,
                        int* info);

namespace krylp::bench {

double cholesky_seconds(std::size_t order, int threads) {
  Options options;
  options.threads = threads;
  const SolveContext clock(options);
  const auto n = static_cast<int>(order);
  Vector matrix(order * order);
  double least = infinity;
  while (least == infinity || clock.seconds() < 0.2) {
    std::fill(matrix.begin(), matrix.end(), 1.0);
    for (std::size_t i = 0; i < order; ++i) matrix[i * (order + 1)] = 2;
    int info = 0;
    const double start = clock.seconds();
    dpotrf_("L", &n, matrix.data(), &n, &info);
    least = std::min(least, clock.seconds() - start);
  }
  return least;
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
