#include "bench/machine.hpp"

#include <malloc.h>

#include <chrono>
#include <fstream>
#include <krylp/options.hpp>

#include "support/threads.hpp"
#include "support/vectors.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void dpotrf_(const char* triangle, const int* order, double* matrix, const int* stride,
                        int* info);

namespace krylp::bench {

double cholesky_seconds(std::size_t order, int threads) {
  const ThreadLimit limit(threads);
  const auto seconds = [start = std::chrono::steady_clock::now()] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  const auto n = static_cast<int>(order);
  Vector matrix(order * order);
  double least = infinity;
  while (least == infinity || seconds() < 0.2) {
    std::fill(matrix.begin(), matrix.end(), 1.0);
    for (std::size_t i = 0; i < order; ++i) matrix[i * (order + 1)] = 2;
    int info = 0;
    const double start = seconds();
    dpotrf_("L", &n, matrix.data(), &n, &info);
    least = std::min(least, seconds() - start);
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
