#include "problem/penalty.hpp"

namespace krylp {
namespace {

// Under this, the rounding of Aᵀy may matter beside a weight.
constexpr double tiny_weight = 0.01;

/// What a pass needs to shrink some groups.
struct Shrinkage {
  const Groups& groups;
  Piece range;
  const double* weights;  ///< Null if all are `common`: passes are bound by memory.
  double common;
  double lowest;

  /// For each entry j, calls store(j, v, shrunk v) with v = load(j).
  template <class Load, class Store>
  void run(double step, Load load, Store store) const {
    const auto with_thresholds = [&](auto threshold_of) {
      if (groups.common_size() == 1) return run_scalars(threshold_of, load, store);
      if (groups.common_size() == 2) return run_pairs(threshold_of, load, store);
      run_groups(threshold_of, load, store);
    };
    if (weights == nullptr)
      return with_thresholds([threshold = step * common](std::size_t) { return threshold; });
    with_thresholds([step, each = weights](std::size_t g) { return step * each[g]; });
  }

 private:
  static double kept_share(double squares, double threshold) {
    constexpr double least_square = 1e-300;
    return larger(0, 1 - threshold / std::sqrt(larger(squares, least_square)));
  }

  template <class ThresholdOf, class Load, class Store>
  void run_scalars(ThresholdOf threshold_of, Load load, Store store) const {
    const double least = lowest;
    const std::size_t end = range.end;
#pragma omp simd
    for (std::size_t j = range.begin; j < end; ++j) {
      const double v = load(j);
      store(j, v, larger(least, v - smaller(larger(v, -threshold_of(j)), threshold_of(j))));
    }
  }

  template <class ThresholdOf, class Load, class Store>
  void run_pairs(ThresholdOf threshold_of, Load load, Store store) const {
    const std::size_t end = range.end;
#pragma omp simd
    for (std::size_t g = range.begin; g < end; ++g) {
      const double first = load(2 * g);
      const double second = load(2 * g + 1);
      const double kept = kept_share(first * first + second * second, threshold_of(g));
      store(2 * g, first, kept * first);
      store(2 * g + 1, second, kept * second);
    }
  }

  template <class ThresholdOf, class Load, class Store>
  void run_groups(ThresholdOf threshold_of, Load load, Store store) const {
    for (std::size_t g = range.begin; g < range.end; ++g) {
      const std::size_t first = groups.first(g);
      const std::size_t end = groups.first(g + 1);
      double squares = 0;
#pragma omp simd reduction(+ : squares)
      for (std::size_t j = first; j < end; ++j) squares += square(load(j));
      const double kept = kept_share(squares, threshold_of(g));
#pragma omp simd
      for (std::size_t j = first; j < end; ++j) {
        const double v = load(j);
        store(j, v, kept * v);
      }
    }
  }
};

KRYLP_VECTORISED void shrink_piece(const Shrinkage& shrinkage, double step, double* x) {
  shrinkage.run(
      step, [=](std::size_t j) { return x[j]; },
      [=](std::size_t j, double, double shrunk) { x[j] = shrunk; });
}

KRYLP_VECTORISED void reflect_piece(const Shrinkage& shrinkage, double step, Anchored x,
                                    double* pull) {
  shrinkage.run(
      step, [=](std::size_t j) { return x.point[j] + step * pull[j]; },
      [=](std::size_t j, double, double shrunk) { x.move(j, pull[j] = 2 * shrunk - x.point[j]); });
}

// By Moreau's identity, what shrinking removes is the nearest point of the dual ball.
KRYLP_VECTORISED void reflect_piece_in_ball(const Shrinkage& shrinkage, double step, Anchored y,
                                            double* image) {
  shrinkage.run(
      1, [=](std::size_t j) { return y.point[j] - step * image[j]; },
      [=](std::size_t j, double v, double shrunk) {
        y.move(j, image[j] = 2 * (v - shrunk) - y.point[j]);
      });
}

}  // namespace

Penalty::Penalty(Groups groups, Vector weights, bool nonnegative)
    : groups_(std::move(groups)),
      weights_(std::move(weights)),
      lowest_(nonnegative ? 0 : -infinity),
      largest_weight_(max_abs(weights_)),
      is_uniform_(std::ranges::min(weights_) == largest_weight_),
      has_tiny_weights_(
          std::ranges::any_of(weights_, [](double w) { return w > 0 && w < tiny_weight; })) {}

double Penalty::value(ConstView x) const {
  if (is_nonnegative() && std::ranges::min(x) < 0) return infinity;
  return sum_of_pieces(weights_.size(), [&](Piece piece) {
    double sum = 0;
    if (is_scalar()) {
#pragma omp simd reduction(+ : sum)
      for (std::size_t j = piece.begin; j < piece.end; ++j) sum += weights_[j] * std::abs(x[j]);
    } else {
      for (std::size_t g = piece.begin; g < piece.end; ++g) sum += weights_[g] * pull(g, x);
    }
    return sum;
  });
}

void Penalty::confine(View x) const {
  for (double& value : x) value = larger(lowest_, value);
}

double Penalty::gauge(ConstView correlations, double noise) const {
  if (is_scalar() && is_uniform_ && !is_nonnegative() && largest_weight_ > 0)
    return std::max(0.0, max_abs(correlations) - noise) / largest_weight_;
  return largest_of_pieces(weights_.size(), [&](Piece piece) {
    double largest = 0;
    for (std::size_t g = piece.begin; g < piece.end; ++g) {
      const double own = pull(g, correlations) - noise;
      if (own > largest * weights_[g] && weights_[g] > 0) largest = own / weights_[g];
    }
    return largest;
  });
}

double Penalty::violation(ConstView correlations, double factor) const {
  return largest_of_pieces(weights_.size(), [&](Piece piece) {
    double worst = 0;
    for (std::size_t g = piece.begin; g < piece.end; ++g) {
      const double excess = factor * pull(g, correlations) - weights_[g];
      if (excess > worst) worst = larger(worst, excess / larger(1, weights_[g]));
    }
    return worst;
  });
}

std::vector<std::size_t> Penalty::support(ConstView x, double least) const {
  std::vector<std::size_t> entries;
  for (std::size_t g = 0; g < weights_.size(); ++g) {
    if (!(pull(g, x) > least)) continue;
    for (std::size_t j = groups_.first(g); j < groups_.first(g + 1); ++j) entries.push_back(j);
  }
  return entries;
}

void Penalty::shrink(double step, Piece groups, View x) const {
  shrink_piece({groups_, groups, is_uniform_ ? nullptr : weights_.data(), largest_weight_, lowest_},
               step, x.data());
}

void Penalty::keep_excess(View correlations) const {
  for_pieces(weights_.size(), correlations.size(),
             [&](Piece piece) { shrink(1, piece, correlations); });
}

void Penalty::reflect(double step, Anchored x, View pull) const {
  for_pieces(weights_.size(), pull.size(), [&](Piece piece) {
    reflect_piece(
        {groups_, piece, is_uniform_ ? nullptr : weights_.data(), largest_weight_, lowest_}, step,
        x, pull.data());
  });
}

void Penalty::reflect_in_ball(double step, Anchored y, View image) const {
  for_pieces(weights_.size(), image.size(), [&](Piece piece) {
    reflect_piece_in_ball(
        {groups_, piece, is_uniform_ ? nullptr : weights_.data(), largest_weight_, lowest_}, step,
        y, image.data());
  });
}

// With no weight there is nothing to add, unless x is nonnegative.
void Penalty::pose(StandardForm& form) const {
  std::vector<Cone> cones;
  for (std::size_t g = 0; g < weights_.size(); ++g) {
    if (is_nonnegative()) {
      form.cost[g] = weights_[g];
      form.bounds.add(g, 0, infinity);
    } else if (weights_[g] > 0) {
      is_scalar() ? form.absolute_values.add(g, weights_[g])
                  : cones.push_back({groups_[g], weights_[g]});
    }
  }
  if (!cones.empty()) form.cones = std::make_shared<Cones>(*form.matrix, std::move(cones));
}

void Penalty::support_ratios(const StandardForm& form, const Iterate& point, View out) const {
  std::size_t k = 0;
  for (std::size_t g = 0; g < weights_.size(); ++g) {
    out[g] = infinity;
    if (!is_nonnegative() && weights_[g] == 0) continue;
    const double room =
        is_nonnegative() ? point.multiplier[k]
        : is_scalar()    ? point.multiplier[point.x[g] >= 0 ? k : form.absolute_values.count() + k]
                         : form.cones->dual_room(point.pairs(form.cone_stretch()), k);
    if (room > 0) out[g] = std::abs(pull(g, point.x)) / room;
    ++k;
  }
}

}  // namespace krylp
