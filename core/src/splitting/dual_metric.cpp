#include "splitting/dual_metric.hpp"

#include "factor/normal_product.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Lanczos' estimate is from below, and after this many steps within this margin.
constexpr std::size_t lanczos_steps = 20;
constexpr double lanczos_margin = 1.02;
// A first Lanczos step that leaves this fraction shows that M⁻¹ A Aᵀ is a multiple of the identity.
constexpr double exact_remainder = 1e-9;

constexpr std::size_t diagonal_probes = 8;
// Directions that A hardly reaches get no longer steps than this many times the shortest.
constexpr double widest_spread = 1e12;
// An inexact diagonal must be this many times tighter to be worth its pass, or its transforms.
constexpr double diagonal_gain = 1.3;
constexpr double basis_gain = 2.5;

/// Of the symmetric tridiagonal matrix with this diagonal and these squares beside it, by
/// bisection: t is above all eigenvalues if t·I − T has only positive pivots.
double largest_eigenvalue(ConstView diagonal, ConstView beside_squared) {
  double low = max_abs(diagonal);
  double high = low + 2 * std::sqrt(max_abs(beside_squared));
  while (high - low > 1e-4 * high) {
    const double t = (low + high) / 2;
    double pivot = t - diagonal[0];
    for (std::size_t k = 1; k < diagonal.size() && pivot > 0; ++k)
      pivot = t - diagonal[k] - beside_squared[k - 1] / pivot;
    (pivot > 0 ? high : low) = t;
  }
  return high;
}

}  // namespace

DualMetric DualMetric::scalar(const LinearOperator& a) {
  DualMetric metric;
  metric.bound(a);
  return metric;
}

// Each entry is the norm of a row of Bᵀ A Aᵀ B. Random signs give that exactly where the matrix
// is diagonal, and elsewhere it also answers for the entries beside the diagonal.
DualMetric DualMetric::diagonal(const LinearOperator& a, OperatorPtr basis) {
  DualMetric metric;
  metric.diagonal_.resize(basis ? basis->columns() : a.rows());
  Vector& diagonal = metric.diagonal_;
  Vector probe(diagonal.size());
  Vector signal(a.rows());
  Random random(1);
  for (std::size_t k = 0; k < diagonal_probes; ++k) {
    for (double& entry : probe) entry = random.sign();
    basis ? basis->apply(probe, signal) : assign(probe, signal);
    apply_normal(a, {}, signal, signal);
    basis ? basis->apply_transpose(signal, probe) : assign(signal, probe);
    for (std::size_t i = 0; i < probe.size(); ++i) diagonal[i] += square(probe[i]);
  }
  const double least = std::max(std::sqrt(max_abs(diagonal)) / widest_spread, 1e-150);
  double logarithms = 0;
  for (double& entry : diagonal) logarithms += std::log(entry = std::max(least, std::sqrt(entry)));
  scale(std::exp(-logarithms / static_cast<double>(diagonal.size())), diagonal);
  metric.basis_ = std::move(basis);
  metric.bound(a);
  return metric;
}

DualMetric DualMetric::best(const LinearOperator& a, const RowBases& make_bases) {
  DualMetric best = scalar(a);
  if (best.is_exact()) return best;
  const std::vector<OperatorPtr> bases = make_bases();
  double price = best.size();
  for (std::size_t k = 0; k <= bases.size() && !best.is_exact(); ++k) {
    DualMetric other = diagonal(a, k == 0 ? nullptr : bases[k - 1]);
    const double other_price = other.size() * (k == 0 ? diagonal_gain : basis_gain);
    if (other_price < price || other.is_exact()) {
      price = other_price;
      best = std::move(other);
    }
  }
  return best;
}

// Lanczos' process for M⁻¹ A Aᵀ, whose vectors u are orthonormal in M⁻¹.
void DualMetric::bound(const LinearOperator& a) {
  Vector u(a.rows());
  Vector previous(u.size());
  Vector next(u.size());
  Vector solved(u.size());
  Vector diagonal;
  Vector beside_squared;
  Random(2).fill(next);
  while (diagonal.size() < lanczos_steps) {
    solved = next;
    solve(1, 0, solved);
    const double remainder = std::sqrt(std::max(0.0, dot(next, solved)));
    if (!diagonal.empty() && !(remainder > exact_remainder * diagonal[0])) break;
    if (!diagonal.empty()) beside_squared.push_back(square(remainder));
    previous.swap(u);
    u.swap(next);
    scale(1 / remainder, u);
    scale(1 / remainder, solved);
    apply_normal(a, {}, solved, next);
    diagonal.push_back(dot(solved, next));
    add_scaled(-diagonal.back(), u, next);
    add_scaled(-remainder, previous, next);
  }
  is_exact_ = diagonal.size() == 1;
  const double largest =
      is_exact_ ? diagonal[0] : lanczos_margin * largest_eigenvalue(diagonal, beside_squared);
  size_ = largest > 0 ? largest : 1;
}

void DualMetric::enlarge(double factor) { size_ *= factor; }

void DualMetric::solve(double step, double shift, View v) const {
  const double factor = step * size_;
  if (is_scalar()) return scale(1 / (factor + shift), v);
  const Scratch transformed(basis_ ? diagonal_.size() : 0);
  const View entries = basis_ ? transformed.view() : v;
  if (basis_) basis_->apply_transpose(v, entries);
  for_pieces(entries.size(), [&, factor, shift](Piece piece) {
    for (std::size_t i = piece.begin; i < piece.end; ++i)
      entries[i] /= factor * diagonal_[i] + shift;
  });
  if (basis_) basis_->apply(entries, v);
}

double DualMetric::squared_length(ConstView v) const {
  if (is_scalar()) return size_ * dot(v, v);
  const Scratch entries(diagonal_.size());
  basis_ ? basis_->apply_transpose(v, entries) : assign(v, entries);
  double sum = 0;
  for (std::size_t i = 0; i < entries.size(); ++i) sum += diagonal_[i] * square(entries[i]);
  return size_ * sum;
}

}  // namespace krylp
