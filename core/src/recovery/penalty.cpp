#include "recovery/penalty.hpp"

namespace krylp {
namespace {

// Under this, the rounding of Aᵀy may matter beside a weight.
constexpr double tiny_weight = 0.01;

/// The weights as a loop reads them. Passes are bound by memory, so equal ones are not read.
struct Weights {
  const double* each;  ///< Null if all are `common`.
  double common;
  double lowest;  ///< The least value that a coefficient may take.

  template <class Pass>
  void run(Pass pass) const {
    if (each == nullptr) return pass([weight = common](std::size_t) { return weight; });
    pass([weights = each](std::size_t j) { return weights[j]; });
  }
};

inline double shrunk(double value, double threshold, double lowest) {
  return larger(lowest, value - smaller(larger(value, -threshold), threshold));
}

KRYLP_VECTORISED void shrink_piece(Piece piece, double step, Weights weights, double* x) {
  weights.run([=](auto weight_of) {
#pragma omp simd
    for (std::size_t j = piece.begin; j < piece.end; ++j)
      x[j] = shrunk(x[j], step * weight_of(j), weights.lowest);
  });
}

KRYLP_VECTORISED void reflect_piece(Piece piece, double step, Weights weights, Anchored x,
                                    double* pull) {
  weights.run([=](auto weight_of) {
#pragma omp simd
    for (std::size_t j = piece.begin; j < piece.end; ++j) {
      pull[j] =
          2 * shrunk(x.point[j] + step * pull[j], step * weight_of(j), weights.lowest) - x.point[j];
      x.move(j, pull[j]);
    }
  });
}

}  // namespace

Penalty::Penalty(Vector weights, bool nonnegative)
    : weights_(std::move(weights)),
      lowest_(nonnegative ? 0 : -infinity),
      largest_weight_(max_abs(weights_)),
      is_uniform_(std::ranges::min(weights_) == largest_weight_),
      has_tiny_weights_(
          std::ranges::any_of(weights_, [](double w) { return w > 0 && w < tiny_weight; })) {}

double Penalty::value(ConstView x) const {
  if (is_nonnegative() && std::ranges::min(x) < 0) return infinity;
  return sum_of_pieces(x.size(), [&](Piece piece) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t j = piece.begin; j < piece.end; ++j) sum += weights_[j] * std::abs(x[j]);
    return sum;
  });
}

void Penalty::confine(View x) const {
  for (double& value : x) value = larger(lowest_, value);
}

double Penalty::gauge(ConstView correlations, double noise) const {
  if (is_uniform_ && !is_nonnegative() && largest_weight_ > 0)
    return std::max(0.0, max_abs(correlations) - noise) / largest_weight_;
  return largest_of_pieces(weights_.size(), [&](Piece piece) {
    double largest = 0;
    for (std::size_t j = piece.begin; j < piece.end; ++j) {
      const double own = pull(correlations[j]) - noise;
      if (own > largest * weights_[j] && weights_[j] > 0) largest = own / weights_[j];
    }
    return largest;
  });
}

double Penalty::violation(ConstView correlations, double factor) const {
  double worst = 0;
  for (std::size_t j = 0; j < weights_.size(); ++j)
    worst = larger(worst, (factor * pull(correlations[j]) - weights_[j]) / larger(1, weights_[j]));
  return worst;
}

void Penalty::shrink(double step, Piece piece, View x) const {
  shrink_piece(piece, step, {is_uniform_ ? nullptr : weights_.data(), largest_weight_, lowest_},
               x.data());
}

// By Moreau's identity, that is the proximal map of the penalty itself.
void Penalty::keep_excess(View correlations) const {
  for_pieces(weights_.size(), [&](Piece piece) { shrink(1, piece, correlations); });
}

void Penalty::reflect(double step, Anchored x, View pull) const {
  const Weights weights{is_uniform_ ? nullptr : weights_.data(), largest_weight_, lowest_};
  for_pieces(pull.size(),
             [&](Piece piece) { reflect_piece(piece, step, weights, x, pull.data()); });
}

// x = x⁺ − x⁻, unless it is nonnegative. With no weight there is no reason to bound either part.
void Penalty::pose(StandardForm& form) const {
  form.mirrored = !is_nonnegative();
  for (int part = 0; part < (form.mirrored ? 2 : 1); ++part)
    form.cost.insert(form.cost.end(), weights_.begin(), weights_.end());
  for (const double cost : form.cost)
    form.is_free.push_back(static_cast<char>(form.mirrored && cost == 0));
}

void Penalty::support_ratios(const Iterate& point, ConstView x, View out) const {
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double slack = point.dual[x[j] >= 0 || is_nonnegative() ? j : x.size() + j];
    out[j] = slack > 0 ? std::abs(x[j]) / slack : infinity;
  }
}

}  // namespace krylp
