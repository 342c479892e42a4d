#pragma once

#include <exception>

#include "support/vectors.hpp"

namespace krylp {

/// Calls body(k) for each k < count, on several threads if `work`, the number of values that all
/// calls touch together, pays for waking them.
template <class Body>
void parallel_for(std::size_t count, std::size_t work, Body body) {
  if (work < parallel_length || count < 2) {
    for (std::size_t k = 0; k < count; ++k) body(k);
    return;
  }
  const std::size_t pairs = std::min<std::size_t>((count + 1) / 2, 64);
  std::exception_ptr failure;  // One that left a thread would end the program.
#pragma omp parallel for schedule(static)
  for (std::size_t turn = 0; turn < 2 * pairs; ++turn) {
    // The rows of a triangle are of uneven length, so short pieces alternate with long ones.
    const std::size_t piece = turn % 2 == 0 ? turn / 2 : 2 * pairs - 1 - turn / 2;
    try {
      const std::size_t end = count * (piece + 1) / (2 * pairs);
      for (std::size_t k = count * piece / (2 * pairs); k < end; ++k) body(k);
    } catch (...) {
#pragma omp critical(krylp_parallel_failure)
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace krylp
