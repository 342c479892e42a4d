// With P the diagonal, γ its multiple, S the steps and Y their products with H,
//
//     M = γ P − U W⁻¹ Uᵀ,    U = [P S, Y],    W = [SᵀP S / γ, L / γ; Lᵀ / γ, −diag(SᵀY)]
//
// where L holds the entries of SᵀY whose step is the newer of the two.
#include "quasi_newton/curvature_model.hpp"

#include "support/blas.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

// Steps that are dependent to this accuracy add nothing to the model.
constexpr double dependence = 1e-12;

template <class Visit>
void for_cached_blocks(Piece piece, Visit visit) {
  for (std::size_t first = piece.begin; first < piece.end; first += cached_length)
    visit(first, std::min(cached_length, piece.end - first));
}

KRYLP_VECTORISED void add_overlaps(const double* rows, std::size_t stride, std::size_t count,
                                   const double* v, std::size_t length, double* sums) {
  for (std::size_t i = 0; i < count; i += 2) {
    const double* const upper = rows + i * stride;
    double first = 0;
    double second = 0;
#pragma omp simd reduction(+ : first, second) simdlen(16)
    for (std::size_t j = 0; j < length; ++j) {
      first += upper[j] * v[j];
      second += upper[stride + j] * v[j];
    }
    sums[i] += first;
    sums[i + 1] += second;
  }
}

KRYLP_VECTORISED void add_combination(const double* rows, std::size_t stride, ConstView weights,
                                      const double* factors, std::size_t length, double* v) {
  for (std::size_t i = 0; i < weights.size(); i += 2) {
    const double* const upper = rows + i * stride;
    const double first = weights[i];
    const double second = weights[i + 1];
#pragma omp simd
    for (std::size_t j = 0; j < length; ++j)
      v[j] += factors[j] * (first * upper[j] + second * upper[stride + j]);
  }
}

/// Adds up `size` sums over the pieces of a range, to which `add` contributes.
template <class Add>
Vector sums_over(std::size_t length, std::size_t size, Add add) {
  std::array<Vector, most_pieces> parts;
  for_pieces(length, [&](Piece piece) {
    Vector& own = parts[piece.number] = Vector(size);
    for_cached_blocks(piece, [&](std::size_t first, std::size_t count) { add(first, count, own); });
  });
  for (std::size_t k = 1; k < most_pieces && !parts[k].empty(); ++k)
    add_scaled(1, parts[k], parts[0]);
  return std::move(parts[0]);
}

}  // namespace

CurvatureModel::CurvatureModel(ConstView diagonal, std::size_t capacity, Scaling scaling)
    : diagonal_(diagonal),
      capacity_(capacity),
      scaling_(scaling),
      rows_(zeros(2 * capacity * diagonal.size())),
      overlaps_(2 * capacity * capacity),
      inverse_(zeros(diagonal.size())) {}

void CurvatureModel::learn(ConstView step, ConstView change) {
  const std::size_t n = diagonal_.size();
  const std::size_t pair = learnt_++ % capacity_;
  const double unit = 1 / std::sqrt(dot(step, change));
  double* const own = &rows_[2 * pair * n];
  multiple_ = sum_of_pieces(n, [&](Piece piece) {
    double sum = 0;
    for (std::size_t j = piece.begin; j < piece.end; ++j) {
      own[j] = unit * diagonal_[j] * step[j];
      own[n + j] = unit * change[j];
      sum += square(own[n + j]) / diagonal_[j];
    }
    return sum;
  });
  for (std::size_t i = 0; i < row_count(); ++i)
    overlaps_[2 * capacity_ * pair + i] = unit * dot(step, row(i));
  if (scaling_ == Scaling::along_step) multiple_ = 1 / overlaps_[2 * capacity_ * pair + 2 * pair];
}

/// The lower triangle of Uᵀ diag(inverse) U.
Vector CurvatureModel::weighted_products() const {
  const std::size_t n = diagonal_.size();
  const std::size_t order = row_count();
  return sums_over(n, order * order, [&](std::size_t first, std::size_t length, Vector& sums) {
    std::array<double, cached_length> weighted{};
    for (std::size_t i = 0; i < order; ++i) {
      for (std::size_t j = 0; j < length; ++j)
        weighted[j] = inverse_[first + j] * rows_[i * n + first + j];
      add_overlaps(&rows_[first], n, i + 1, weighted.data(), length, &sums[i * order]);
    }
  });
}

void CurvatureModel::shift_by(ConstView shift) {
  parallel_for(shift.size(), shift.size(),
               [&](std::size_t j) { inverse_[j] = 1 / (multiple_ * diagonal_[j] + shift[j]); });
  const std::size_t order = row_count();
  if (order == 0) return;
  Vector small = weighted_products();
  const auto age = [&](std::size_t i) { return (learnt_ - 1 - i / 2) % capacity_; };
  for (std::size_t i = 0; i < order; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      const auto [newer, older] = age(i) < age(j) ? std::pair(i, j) : std::pair(j, i);
      const double overlap = overlaps_[2 * capacity_ * (newer / 2) + older];
      double w = 0;
      if (newer % 2 == 0 && (older % 2 == 0 || age(newer) < age(older))) w = overlap / multiple_;
      if (i == j && i % 2 == 1) w = -overlap;
      small[i * order + j] = small[j * order + i] = w - small[i * order + j];
    }
  }
  eigenvalues_ = diagonalise(order, small);
  eigenvectors_ = std::move(small);
}

void CurvatureModel::solve(View v) const {
  const std::size_t n = v.size();
  const std::size_t order = row_count();
  const Vector overlaps =
      sums_over(n, order, [&](std::size_t first, std::size_t length, Vector& sums) {
        for (std::size_t j = first; j < first + length; ++j) v[j] *= inverse_[j];
        add_overlaps(&rows_[first], n, order, &v[first], length, sums.data());
      });
  Vector weights(order);
  for (std::size_t k = 0; k < order; ++k) {
    const ConstView direction = DenseView{eigenvectors_.data(), order, order}.row(k);
    if (std::abs(eigenvalues_[k]) > dependence * max_abs(eigenvalues_))
      add_scaled(dot(direction, overlaps) / eigenvalues_[k], direction, weights);
  }
  for_pieces(n, [&](Piece piece) {
    for_cached_blocks(piece, [&](std::size_t first, std::size_t length) {
      add_combination(&rows_[first], n, weights, &inverse_[first], length, &v[first]);
    });
  });
}

}  // namespace krylp
