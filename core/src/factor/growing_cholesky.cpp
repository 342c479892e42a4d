#include "factor/growing_cholesky.hpp"

#include "support/parallel.hpp"

namespace krylp {
namespace {

KRYLP_VECTORISED void substitute_forward(const std::vector<Vector>& rows, double* x) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double* const row = rows[i].data();
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
    for (std::size_t j = 0; j < i; ++j) sum += row[j] * x[j];
    x[i] = (x[i] - sum) / row[i];
  }
}

KRYLP_VECTORISED void substitute_backward(const std::vector<Vector>& rows, double* x) {
  for (std::size_t i = rows.size(); i-- > 0;) {
    const double* const row = rows[i].data();
    const double value = x[i] /= row[i];
#pragma omp simd
    for (std::size_t j = 0; j < i; ++j) x[j] -= value * row[j];
  }
}

struct Rotation {
  double cosine, sine;
};

}  // namespace

void GrowingCholesky::solve_lower(View x) const { substitute_forward(rows_, x.data()); }
void GrowingCholesky::solve_upper(View x) const { substitute_backward(rows_, x.data()); }

void GrowingCholesky::append(Vector coordinates, double distance) {
  coordinates.push_back(distance);
  rows_.push_back(std::move(coordinates));
}

// Each later row is then one entry too long, which a rotation of two adjacent columns mends.
void GrowingCholesky::remove(std::size_t place) {
  rows_.erase(rows_.begin() + static_cast<std::ptrdiff_t>(place));
  std::vector<Rotation> rotations;
  for (std::size_t i = place; i < rows_.size(); ++i) {
    Vector& row = rows_[i];
    double carried = row[place];
    for (std::size_t j = place; j < i; ++j) {
      const auto [cosine, sine] = rotations[j - place];
      row[j] = cosine * carried + sine * row[j + 1];
      carried = cosine * row[j + 1] - sine * carried;
    }
    row[i] = std::sqrt(square(carried) + square(row.back()));
    rotations.push_back({carried / row[i], row.back() / row[i]});
    row.pop_back();
  }
}

}  // namespace krylp
