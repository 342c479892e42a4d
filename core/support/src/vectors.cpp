#include "support/vectors.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <krylp/error.hpp>

#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

auto mapped(ConstView a) {
  return Eigen::Map<const Eigen::VectorXd>(a.data(), static_cast<Eigen::Index>(a.size()));
}

// Eigen's vectors are as wide as the compiler's flags allow, so the busiest loops are plain
// ones.
KRYLP_VECTORISED double dot_piece(Piece piece, const double* a, const double* b) {
  std::array<double, 16> sums{};
  std::size_t k = piece.begin;
  for (; k + sums.size() <= piece.end; k += sums.size()) {
#pragma omp simd
    for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += a[k + lane] * b[k + lane];
  }
  double sum = 0;
  for (; k < piece.end; ++k) sum += a[k] * b[k];
  return k - piece.begin < sums.size() ? sum : std::accumulate(sums.begin(), sums.end(), sum);
}

template <class Value>
KRYLP_VECTORISED void set_each(Piece piece, double* out, Value value) {
#pragma omp simd
  for (std::size_t k = piece.begin; k < piece.end; ++k) out[k] = value(k);
}

}  // namespace

double dot(ConstView a, ConstView b) {
  return sum_of_pieces(a.size(), [&](Piece piece) { return dot_piece(piece, a.data(), b.data()); });
}
double norm(ConstView a) { return std::sqrt(dot(a, a)); }
double max_abs(ConstView a) {
  if (a.empty()) return 0;
  return largest_of_pieces(a.size(),
                           [&](Piece piece) { return mapped(piece(a)).cwiseAbs().maxCoeff(); });
}
double mean(ConstView a) { return a.empty() ? 0.0 : mapped(a).mean(); }

double safe_norm(ConstView a) {
  const double unit = nearest_power_of_two(max_abs(a));
  return unit * (mapped(a) * (1 / unit)).norm();
}

// 0·x is NaN exactly where x is not finite, and a sum vectorises where a search does not.
bool all_finite(ConstView a) {
  return sum_of_pieces(a.size(), [&](Piece piece) { return (mapped(piece(a)) * 0.0).sum(); }) == 0;
}

void add_scaled(double alpha, ConstView x, View y) {
  for_pieces(y.size(), [&](Piece piece) {
    set_each(piece, y.data(),
             [alpha, x = x.data(), y = y.data()](std::size_t k) { return y[k] + alpha * x[k]; });
  });
}
void scale_and_add(ConstView x, double beta, View y) {
  for_pieces(y.size(), [&](Piece piece) {
    set_each(piece, y.data(),
             [beta, x = x.data(), y = y.data()](std::size_t k) { return x[k] + beta * y[k]; });
  });
}
void blend(double fraction, ConstView x, View y) {
  set_each({0, y.size(), 0}, y.data(), [fraction, x = x.data(), y = y.data()](std::size_t k) {
    return y[k] + fraction * (x[k] - y[k]);
  });
}
void scale(double alpha, View x) {
  for_pieces(x.size(), [&](Piece piece) {
    set_each(piece, x.data(), [alpha, x = x.data()](std::size_t k) { return alpha * x[k]; });
  });
}
void multiply(ConstView a, ConstView b, View out) {
  set_each({0, out.size(), 0}, out.data(),
           [a = a.data(), b = b.data()](std::size_t k) { return a[k] * b[k]; });
}

Vector zeros(std::size_t size) {
  Vector values;
  values.reserve(size);
  prefer_huge_pages(values.data(), size);
  values.resize(size);
  return values;
}

Vector copied(ConstView values) {
  Vector copy;
  copy.reserve(values.size());
  prefer_huge_pages(copy.data(), values.size());
  copy.assign(values.begin(), values.end());
  return copy;
}

double typical_size(Vector values) {
  std::erase_if(values, [](double value) { return value == 0 || !std::isfinite(value); });
  if (values.empty()) return 1;
  for (double& value : values) value = std::abs(value);
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>((values.size() - 1) / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

void require_size(std::string_view what, std::size_t actual, std::size_t expected) {
  if (actual != expected) {
    throw InputError(fmt::format("{} has {} values, but {} are needed", what, actual, expected));
  }
}

void require_index(std::string_view what, std::size_t index, std::size_t count) {
  if (index >= count) {
    throw InputError(
        fmt::format("{} {} does not exist: there are {}, numbered from 0", what, index, count));
  }
}

void require_finite(std::string_view what, ConstView values) {
  if (all_finite(values)) return;
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); });
  throw InputError(fmt::format("{} holds {} at index {}; every value must be finite", what, *bad,
                               bad - values.begin()));
}

}  // namespace krylp
