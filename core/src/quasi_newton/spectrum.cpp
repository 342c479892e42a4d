#include "quasi_newton/spectrum.hpp"

#include "support/layouts.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// More probes saved no products on scans, blurs or Fourier samples.
constexpr int probe_count = 2;
// The estimates are averaged over about this many neighbouring frequencies.
constexpr double window_size = 120;
// A spectrum changes fastest near zero, so a window reaches only this fraction of the way there.
constexpr double window_reach = 0.25;
// What A hardly sees still gets this fraction of the greatest curvature.
constexpr double least_curvature = 1e-8;
// A frame is tight if it reproduces a random signal this closely.
constexpr double tightness = 1e-10;

/// Calls visit(k, index) for each point k of the grid, with its index along each side.
template <class Visit>
void for_each_point(const Sides& sides, Visit visit) {
  const std::size_t count = point_count(sides);
  for_pieces(count, [&](Piece piece) {
    Sides index(sides.size());
    for (std::size_t axis = sides.size(), rest = piece.begin; axis-- > 0; rest /= sides[axis])
      index[axis] = rest % sides[axis];
    for (std::size_t k = piece.begin; k < piece.end; ++k) {
      visit(k, index);
      for (std::size_t axis = sides.size(); axis-- > 0; index[axis] = 0) {
        if (++index[axis] < sides[axis]) break;
      }
    }
  });
}

// The values span many decades, so each window is summed afresh.
void smooth(const Sides& sides, Vector& values) {
  const double widest = std::pow(window_size, 1 / static_cast<double>(sides.size())) / 2;
  Vector next(values.size());
  for (std::size_t axis = sides.size(), stride = 1; axis-- > 0; stride *= sides[axis]) {
    for_each_point(sides, [&](std::size_t k, const Sides& index) {
      const auto reach = static_cast<std::size_t>(
          std::min(widest, window_reach * static_cast<double>(std::ranges::max(index))));
      const std::size_t before = std::min(reach, index[axis]);
      const std::size_t count = before + 1 + std::min(reach, sides[axis] - 1 - index[axis]);
      double sum = 0;
      for (std::size_t i = 0; i < count; ++i) sum += values[k - before * stride + i * stride];
      next[k] = sum / static_cast<double>(count);
    });
    values.swap(next);
  }
}

Vector gram_eigenvalues(SimpleGram gram, const Sides& sides, std::size_t size) {
  Vector values(size, gram.identity);
  if (gram.laplacian == 0) return values;
  const Vector plain = laplacian_eigenvalues(sides);
  for (std::size_t k = 0; k < size; ++k)
    values[k] += gram.laplacian * plain[k / (size / plain.size())];
  return values;
}

}  // namespace

Spectrum::Spectrum(const Problem& problem, SolveContext& context) {
  const Grid grid = problem.grid();
  const std::size_t unknowns = problem.a->columns();
  if (grid.cosines) find_basis(grid, unknowns, context);
  diagonal_.assign(cosines_ ? cosines_->columns() : unknowns, square(problem.column_norm));
  if (cosines_) probe(*problem.a, grid.sides);
  if (problem.analysis != nullptr)
    analysis_gram_ = gram_eigenvalues(problem.analysis->gram.value(), grid.sides, size());
}

// Only a tight frame keeps the rows of B orthonormal.
void Spectrum::find_basis(const Grid& grid, std::size_t unknowns, SolveContext& context) {
  std::size_t samples = unknowns;
  if (grid.dictionary) {
    if (unknowns % grid.dictionary->columns() != 0) return;
    dictionary_ = for_each_channel(grid.dictionary, unknowns / grid.dictionary->columns());
    const LinearOperator& frame = monitored_.emplace(*dictionary_, context, "the dictionary");
    Vector signal(frame.rows());
    Random(1).fill(signal);
    const Vector coefficients = Side{frame, true}.image(signal);
    dictionary_norm_ = norm(coefficients) / norm(signal);
    add_scaled(-1 / square(dictionary_norm_), Side{frame, false}.image(coefficients), signal);
    if (!(max_abs(signal) < tightness)) return;
    samples = frame.rows();
  }
  if (samples % grid.cosines->rows() == 0)
    cosines_ = for_each_channel(grid.cosines, samples / grid.cosines->rows());
}

// Random signs give the norm of each row of B AᵀA Bᵀ. Unlike a direct estimate of the diagonal,
// that is never negative, and is larger where the diagonal says little.
void Spectrum::probe(const LinearOperator& a, const Sides& sides) {
  Vector squares(point_count(sides));
  const std::size_t width = size() / squares.size();
  Vector x(a.columns());
  Random random(1);
  for (int round = 0; round < probe_count; ++round) {
    for (double& sign : diagonal_) sign = random.sign();
    invert(diagonal_, x);
    a.apply_transpose(Side{a, false}.image(x), x);
    transform(x, diagonal_);
    for (std::size_t k = 0; k < size(); ++k) squares[k / width] += square(diagonal_[k]);
  }
  scale(1 / static_cast<double>(probe_count * width), squares);
  smooth(sides, squares);
  const double least = least_curvature * std::sqrt(max_abs(squares));
  for (std::size_t k = 0; k < size(); ++k)
    diagonal_[k] = std::max(least, std::sqrt(squares[k / width]));
}

void Spectrum::transform(ConstView x, View out) const {
  if (!cosines_) return assign(x, out);
  if (!monitored_) return cosines_->apply_transpose(x, out);
  const Scratch signal(out.size());
  monitored_->apply(x, signal);
  scale(1 / dictionary_norm_, signal);
  cosines_->apply_transpose(signal, out);
}

void Spectrum::invert(ConstView values, View x) const {
  if (!cosines_) return assign(values, x);
  if (!monitored_) return cosines_->apply(values, x);
  const Scratch signal(values.size());
  cosines_->apply(values, signal);
  scale(1 / dictionary_norm_, signal);
  monitored_->apply_transpose(signal, x);
}

}  // namespace krylp
