#include "recovery/penalty.hpp"

namespace krylp {
namespace {

// Below this, rounding in Aᵀy divided by the weight would spoil the scaling of y.
constexpr double least_scalable_weight = 1e-6;

template <class StepOf, class WeightOf>
void reflect_piece(Piece piece, StepOf step_of, WeightOf weight_of, double lowest, Anchored x,
                   double* pull) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j) {
    const double threshold = step_of(j) * weight_of(j);
    const double moved = x.point[j] + step_of(j) * pull[j];
    const double next = larger(lowest, moved - smaller(larger(moved, -threshold), threshold));
    pull[j] = 2 * next - x.point[j];
    x.move(j, pull[j]);
  }
}

// The pass is bound by memory, so what is the same for all coefficients is not read.
KRYLP_VECTORISED void reflect_piece(Piece piece, double step, const double* shape, double weight,
                                    const double* weights, double lowest, Anchored x,
                                    double* pull) {
  const auto with_steps = [&](auto step_of) {
    if (weights == nullptr)
      return reflect_piece(
          piece, step_of, [=](std::size_t) { return weight; }, lowest, x, pull);
    reflect_piece(
        piece, step_of, [=](std::size_t j) { return weights[j]; }, lowest, x, pull);
  };
  if (shape == nullptr) return with_steps([=](std::size_t) { return step; });
  with_steps([=](std::size_t j) { return step * shape[j]; });
}

}  // namespace

Penalty::Penalty(Vector weights, bool nonnegative)
    : weights_(std::move(weights)),
      lowest_(nonnegative ? 0 : -infinity),
      largest_weight_(max_abs(weights_)),
      is_uniform_(std::ranges::min(weights_) == largest_weight_) {}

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

double Penalty::gauge(ConstView correlations) const {
  return largest_of_pieces(weights_.size(), [&](Piece piece) {
    double largest = 0;
    for (std::size_t j = piece.begin; j < piece.end; ++j) {
      const double own = pull(correlations[j]);
      if (own > largest * weights_[j] && weights_[j] >= least_scalable_weight)
        largest = own / weights_[j];
    }
    return largest;
  });
}

double Penalty::violation(ConstView correlations, double factor) const {
  double worst = 0;
  for (std::size_t j = 0; j < weights_.size(); ++j)
    worst = larger(worst, factor * pull(correlations[j]) - weights_[j]);
  return worst;
}

// By Moreau's identity, that is the proximal map of the penalty itself.
void Penalty::keep_excess(View correlations) const {
  for_pieces(weights_.size(), [&](Piece piece) {
#pragma omp simd
    for (std::size_t j = piece.begin; j < piece.end; ++j)
      correlations[j] = shrunk(j, correlations[j], 1);
  });
}

void Penalty::reflect(double step, ConstView shape, Anchored x, View pull) const {
  for_pieces(pull.size(), [&](Piece piece) {
    reflect_piece(piece, step, shape.empty() ? nullptr : shape.data(), largest_weight_,
                  is_uniform_ ? nullptr : weights_.data(), lowest_, x, pull.data());
  });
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
