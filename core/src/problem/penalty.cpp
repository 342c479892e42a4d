#include "problem/penalty.hpp"

namespace krylp {
namespace {

// Under this, the rounding of Aᵀy may matter beside a weight.
constexpr double tiny_weight = 0.01;
// Bisection of the logarithm finds a multiplier in this range to the last digit.
constexpr double widest_multiplier = 1e100;
constexpr int multiplier_bisections = 62;

}  // namespace

Penalty::Penalty(Groups groups, Vector weights, Box box)
    : groups_(std::move(groups)),
      weights_(std::move(weights)),
      box_(std::move(box)),
      least_weight_(std::ranges::min(weights_)),
      largest_weight_(std::ranges::max(weights_)),
      has_tiny_weights_(
          std::ranges::any_of(weights_, [](double w) { return w > 0 && w < tiny_weight; })) {
  if (least_weight_ == largest_weight_) weights_ = Vector();
  for (std::size_t j = 0; j < box_.distinct(); ++j) {
    has_bounds_ = has_bounds_ || !box_.is_free(j);
    box_is_cone_ = box_is_cone_ && box_.is_cone(j);
  }
}

Penalty Penalty::of(std::span<const std::size_t> chosen) const {
  std::vector<std::size_t> starts{0};
  std::vector<std::size_t> entries;
  Vector weights;
  Vector ridge;
  for (const std::size_t g : chosen) {
    for (std::size_t j = groups_.first(g); j < groups_.first(g + 1); ++j) entries.push_back(j);
    starts.push_back(entries.size());
    weights.push_back(weight(g));
    if (has_ridge()) ridge.push_back(ridge_[g]);
  }
  Penalty part(Groups(std::move(starts)), std::move(weights), box_.of(entries));
  part.set_ridge(std::move(ridge));
  return part;
}

double Penalty::value(ConstView x) const {
  if (is_null()) return 0;
  for (std::size_t j = 0; j < x.size() && has_bounds_; ++j) {
    if (x[j] != box_.nearest(j, x[j])) return infinity;
  }
  return sum_of_pieces(groups_.count(), [&](Piece piece) {
    double sum = 0;
    if (is_scalar() && !has_ridge() && !has_infinite_weights()) {
      if (weights_.empty()) {
#pragma omp simd reduction(+ : sum)
        for (std::size_t j = piece.begin; j < piece.end; ++j) sum += std::abs(x[j]);
        return largest_weight_ * sum;
      }
#pragma omp simd reduction(+ : sum)
      for (std::size_t j = piece.begin; j < piece.end; ++j) sum += weights_[j] * std::abs(x[j]);
      return sum;
    }
    for (std::size_t g = piece.begin; g < piece.end; ++g) {
      const double own = size(g, x);
      if (own != 0) sum += own * ((weight(g) < infinity ? weight(g) : 0) + ridge(g) * own / 2);
    }
    return sum;
  });
}

void Penalty::confine(View x) const {
  for (std::size_t j = 0; j < x.size() && has_bounds_; ++j) x[j] = box_.nearest(j, x[j]);
}

double Penalty::bounded_dual_norm(std::size_t g, ConstView correlations) const {
  double squares = 0;
  for (std::size_t j = groups_.first(g); j < groups_.first(g + 1); ++j)
    squares += square(larger(0, dual_norm(j, correlations[j])));
  return std::sqrt(squares);
}

std::vector<std::size_t> Penalty::support(ConstView x, double least) const {
  std::vector<std::size_t> entries;
  for (std::size_t g = 0; g < groups_.count(); ++g) {
    if (!(size(g, x) > least)) continue;
    for (std::size_t j = groups_.first(g); j < groups_.first(g + 1); ++j) entries.push_back(j);
  }
  return entries;
}

double Penalty::gauge(ConstView correlations, double noise) const {
  if (largest_weight_ == 0) return 0;
  if (is_scalar() && distinct_weights() == nullptr && !has_bounds_)
    return std::max(0.0, max_abs(correlations) - noise) / largest_weight_;
  return largest_of_pieces(groups_.count(), [&](Piece piece) {
    double largest = 0;
    for (std::size_t g = piece.begin; g < piece.end; ++g) {
      const double own = dual_norm(g, correlations) - noise;
      if (own > largest * weight(g) && weight(g) > 0) largest = own / weight(g);
    }
    return largest;
  });
}

double Penalty::domain_gauge(ConstView correlations) const {
  double largest = 0;
  for (std::size_t g = 0; g < groups_.count(); ++g) {
    if (ridge(g) > 0 || weight(g) == 0) continue;
    double squares = 0;
    for (std::size_t j = groups_.first(g); j < groups_.first(g + 1); ++j) {
      if (std::isinf(correlations[j] > 0 ? box_.upper(j) : box_.lower(j)))
        squares += square(correlations[j]);
    }
    largest = std::max(largest, std::sqrt(squares) / weight(g));
  }
  return largest;
}

double Penalty::gradient_entry(std::size_t j, double v, NormGradient gradient) const {
  const auto at = [&](double bound) {
    return std::isinf(bound) || bound == 0 ? bound : gradient.multiplier * bound;
  };
  return smaller(larger(gradient.fraction * v, at(box_.lower(j))), at(box_.upper(j)));
}

// The gradient's length grows with the multiplier, and must equal the weight.
Penalty::NormGradient Penalty::norm_gradient(std::size_t g, ConstView v, double ridge,
                                             double weight) const {
  if (weight == 0) return {0, 0};
  const Piece own = groups_[g];
  bool is_cone = true;
  bool holds_zero = true;
  for (std::size_t j = own.begin; j < own.end && !box_is_cone_; ++j) {
    is_cone = is_cone && box_.is_cone(j);
    holds_zero = holds_zero && box_.nearest(j, 0) == 0;
  }
  const double length = dual_norm(g, v);
  if (holds_zero && length <= weight) return {infinity, 1};
  if (is_cone) return {ridge * weight / (length - weight), weight / length};
  const auto at = [&](double multiplier) {
    return NormGradient{multiplier, multiplier / (ridge + multiplier)};
  };
  double low = 1 / widest_multiplier;
  double high = widest_multiplier;
  for (int bisection = 0; bisection < multiplier_bisections; ++bisection) {
    const double middle = std::sqrt(low * high);
    double squares = 0;
    for (std::size_t j = own.begin; j < own.end; ++j)
      squares += square(gradient_entry(j, v[j], at(middle)));
    (squares > square(weight) ? high : low) = middle;
  }
  return at(low);
}

// Any vector of norm up to the weight would leave a bound on the conjugate. This one leaves the
// least.
void Penalty::remove_norm_gradient(std::size_t g, View v) const {
  const double own_weight = weight(g);
  if (is_scalar()) {
    v[g] -= smaller(larger(v[g], box_.lower(g) > 0 ? own_weight : -own_weight),
                    box_.upper(g) < 0 ? -own_weight : own_weight);
    return;
  }
  const NormGradient gradient = norm_gradient(g, v, ridge(g), own_weight);
  const Piece own = groups_[g];
  double squares = 0;
  for (std::size_t j = own.begin; j < own.end; ++j)
    squares += square(gradient_entry(j, v[j], gradient));
  const double kept = squares > square(own_weight) ? own_weight / std::sqrt(squares) : 1;
  for (std::size_t j = own.begin; j < own.end; ++j)
    v[j] -= kept * gradient_entry(j, v[j], gradient);
}

double Penalty::conjugate(View v, double noise, double remote) const {
  if (is_null()) return 0;
  if (is_homogeneous()) {
    keep_excess(v);
    return 0;
  }
  return sum_of_pieces(groups_.count(), [&](Piece piece) {
    double sum = 0;
    for (std::size_t g = piece.begin; g < piece.end; ++g) {
      // Most groups of a sparse answer lie inside the dual ball, and add nothing.
      if (box_is_cone_ && dual_norm(g, ConstView(v)) <= weight(g)) {
        for (double& entry : groups_[g](v)) entry = 0;
        continue;
      }
      remove_norm_gradient(g, v);
      for (std::size_t j = groups_.first(g); j < groups_.first(g + 1); ++j) {
        double x = box_.nearest(j, v[j] == 0 ? 0 : v[j] / ridge(g));
        const bool is_left = std::isinf(x) || (std::abs(x) > remote && std::abs(v[j]) <= noise);
        if (is_left) x = box_.nearest(j, 0);
        sum += x * (v[j] - ridge(g) * x / 2);
        if (!is_left) v[j] = 0;
      }
    }
    return sum;
  });
}

void Penalty::to_nearest_gradient(ConstView x, View z) const {
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double smooth = ridge(j) * x[j];
    if (x[j] != (z[j] > smooth ? box_.upper(j) : box_.lower(j))) z[j] = smooth;
  }
}

double Penalty::violation(ConstView excess) const {
  if (largest_weight_ <= 1 && is_scalar()) return max_abs(excess);
  return largest_of_pieces(groups_.count(), [&](Piece piece) {
    double worst = 0;
    for (std::size_t g = piece.begin; g < piece.end; ++g)
      worst = larger(worst, size(g, excess) / larger(1, weight(g)));
    return worst;
  });
}

}  // namespace krylp
