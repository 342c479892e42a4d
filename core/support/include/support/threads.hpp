#pragma once

#include <omp.h>

#include <algorithm>

namespace krylp {

/// While it lives, work that starts on this thread uses up to `threads` threads. 0 changes nothing.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads) {
    if (threads > 0) omp_set_num_threads(std::min(threads, omp_get_num_procs()));
  }
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;
  ~ThreadLimit() { omp_set_num_threads(outer_); }

 private:
  int outer_ = omp_get_max_threads();
};

}  // namespace krylp
