#pragma once

#include <omp.h>

namespace krylp {

/// Keeps the BLAS to one thread, while it lives, for a factorisation too small to gain from more.
class FactorThreads {
 public:
  explicit FactorThreads(double flops) {
    if (flops < fewest_threaded_flops) omp_set_num_threads(1);
  }
  FactorThreads(const FactorThreads&) = delete;
  FactorThreads& operator=(const FactorThreads&) = delete;
  ~FactorThreads() { omp_set_num_threads(outer_); }

 private:
  // A few milliseconds. Below that, the threads mostly wait and pass the matrix between caches.
  static constexpr double fewest_threaded_flops = 1e8;

  int outer_ = omp_get_max_threads();
};

}  // namespace krylp
