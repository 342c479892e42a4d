// Loops on all threads. A range is cut into pieces by its work alone, so a sum does not depend on
// the number of threads.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <span>

#include "support/threads.hpp"
#include "support/vectors.hpp"

/// Compiles a plain loop for AVX2 as well, and picks one at run time.
#if defined(__x86_64__) && !defined(__clang__)
#define KRYLP_VECTORISED [[gnu::target_clones("avx2", "default"), gnu::flatten]]
#else
#define KRYLP_VECTORISED
#endif

namespace krylp {

/// A stretch of indices.
struct Piece {
  std::size_t begin, end, number;

  template <class T>
  std::span<T> operator()(std::span<T> whole) const {
    return whole.subspan(begin, end - begin);
  }
};

inline constexpr std::size_t most_pieces = 32;
/// A pass over fewer values than this takes less time than handing it to another thread.
inline constexpr std::size_t least_piece_work = 12288;

/// Several passes over one range take this many values at a time, which stay in the cache.
inline constexpr std::size_t cached_length = 512;

/// A fast transform takes about as long as this many passes.
inline constexpr std::size_t transform_work = 4;

/// An even number, or 1. `work` is how many values the whole loop touches.
[[nodiscard]] inline std::size_t piece_count(std::size_t length, std::size_t work) {
  const std::size_t worthwhile = std::min(work / (2 * least_piece_work) * 2, most_pieces);
  return std::max<std::size_t>(std::min(worthwhile, length), 1);
}

template <class Body>
void for_pieces(std::size_t length, std::size_t work, Body body) {
  const std::size_t count = piece_count(length, work);
  if (count == 1) return body(Piece{0, length, 0});
  run_tasks(count, [&](std::size_t k) {
    body(Piece{length * k / count, length * (k + 1) / count, k});
  });
}

template <class Body>
void for_pieces(std::size_t length, Body body) {
  for_pieces(length, length, body);
}

/// Calls body(k) for each k < count.
template <class Body>
void parallel_for(std::size_t count, std::size_t work, Body body) {
  for_pieces(count, work, [&](Piece piece) {
    for (std::size_t k = piece.begin; k < piece.end; ++k) body(k);
  });
}

template <class Body, class Combine>
auto combine_pieces(std::size_t length, Body body, Combine combine) {
  const std::size_t count = piece_count(length, length);
  if (count == 1) return body(Piece{0, length, 0});
  std::array<decltype(body(Piece{})), most_pieces> parts{};
  for_pieces(length, [&](Piece piece) { parts[piece.number] = body(piece); });
  return std::accumulate(parts.begin() + 1, parts.begin() + count, parts[0], combine);
}

/// The body may return a number, or an array of numbers to be summed each for itself.
template <class Body>
auto sum_of_pieces(std::size_t length, Body body) {
  return combine_pieces(length, body, []<class T>(T sum, const T& part) {
    if constexpr (std::is_arithmetic_v<T>) {
      sum += part;
    } else {
      for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += part[k];
    }
    return sum;
  });
}

template <class Body>
double largest_of_pieces(std::size_t length, Body body) {
  return combine_pieces(length, body, [](double a, double b) { return std::max(a, b); });
}

}  // namespace krylp
