// Passes over a long vector, on all threads. The pieces are fixed, so a sum does not depend on the
// number of threads. The bodies must not throw.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <span>

namespace krylp {

/// A stretch of indices.
struct Piece {
  std::size_t begin, end, number;
  template <class T>
  std::span<T> operator()(std::span<T> whole) const {
    return whole.subspan(begin, end - begin);
  }
};

inline constexpr std::size_t most_pieces = 16;
/// One pass over fewer values than this is over before a second thread would help.
inline constexpr std::size_t shortest_split = 65536;

template <class Body>
void for_pieces(std::size_t length, Body body) {
  if (length < shortest_split) return body(Piece{0, length, 0});
#pragma omp parallel for schedule(static)
  for (std::size_t k = 0; k < most_pieces; ++k)
    body(Piece{length * k / most_pieces, length * (k + 1) / most_pieces, k});
}

template <class Body, class Combine>
auto combine_pieces(std::size_t length, Body body, Combine combine) {
  if (length < shortest_split) return body(Piece{0, length, 0});
  std::array<decltype(body(Piece{})), most_pieces> parts{};
  for_pieces(length, [&](Piece piece) { parts[piece.number] = body(piece); });
  return std::accumulate(parts.begin() + 1, parts.end(), parts[0], combine);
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
