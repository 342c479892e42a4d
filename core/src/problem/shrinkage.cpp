// The proximal maps of a penalty.
#include "problem/penalty.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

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
      if (groups.common_size() == 2)
        return run_short(std::make_index_sequence<2>(), threshold_of, load, store);
      if (groups.common_size() == 3)
        return run_short(std::make_index_sequence<3>(), threshold_of, load, store);
      if (groups.common_size() == 4)
        return run_short(std::make_index_sequence<4>(), threshold_of, load, store);
      run_groups(threshold_of, load, store);
    };
    if (weights == nullptr)
      return with_thresholds([threshold = step * common](std::size_t) { return threshold; });
    with_thresholds([step, each = weights](std::size_t g) { return step * each[g]; });
  }

 private:
  static double kept_fraction(double squares, double threshold) {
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

  // The groups of complex numbers and of gradients are short, so the vectors go across them.
  template <std::size_t... K, class ThresholdOf, class Load, class Store>
  void run_short(std::index_sequence<K...> /*entries*/, ThresholdOf threshold_of, Load load,
                 Store store) const {
    constexpr std::size_t size = sizeof...(K);
    const std::size_t end = range.end;
#pragma omp simd
    for (std::size_t g = range.begin; g < end; ++g) {
      [&](auto... v) {
        const double kept = kept_fraction((... + (v * v)), threshold_of(g));
        (store(size * g + K, v, kept * v), ...);
      }(load(size * g + K)...);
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
      const double kept = kept_fraction(squares, threshold_of(g));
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
                                    double* kt_y) {
  shrinkage.run(
      step, [=](std::size_t j) { return x.point[j] + step * kt_y[j]; },
      [=](std::size_t j, double, double shrunk) { x.move(j, kt_y[j] = 2 * shrunk - x.point[j]); });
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

void Penalty::shrink_group(std::size_t g, double step, View x) const {
  const double curvature = 1 + step * ridge(g);
  const double threshold = step * weight(g);
  if (is_scalar()) {
    x[g] = box_.nearest(g, (x[g] - smaller(larger(x[g], -threshold), threshold)) / curvature);
    return;
  }
  const double kept = (1 - norm_gradient(g, x, curvature, threshold).fraction) / curvature;
  for (std::size_t j = groups_.first(g); j < groups_.first(g + 1); ++j)
    x[j] = box_.nearest(j, kept * x[j]);
}

void Penalty::shrink(double step, Piece groups, View x) const {
  if (has_plain_shrinkage())
    return shrink_piece({groups_, groups, distinct_weights(), largest_weight_, box_.lower(0)}, step,
                        x.data());
  for (std::size_t g = groups.begin; g < groups.end; ++g) shrink_group(g, step, x);
}

void Penalty::keep_excess(View correlations) const {
  for_pieces(groups_.count(), correlations.size(),
             [&](Piece piece) { shrink(1, piece, correlations); });
}

void Penalty::clip(View correlations) const {
  const Scratch excess(correlations.size());
  assign(correlations, excess);
  keep_excess(excess);
  add_scaled(-1, excess, correlations);
}

void Penalty::reflect(double step, Anchored x, View kt_y) const {
  for_pieces(groups_.count(), kt_y.size(), [&](Piece piece) {
    if (has_plain_shrinkage())
      return reflect_piece({groups_, piece, distinct_weights(), largest_weight_, box_.lower(0)},
                           step, x, kt_y.data());
    const Piece entries = groups_.entries_of(piece);
    for (std::size_t j = entries.begin; j < entries.end; ++j) kt_y[j] = x.point[j] + step * kt_y[j];
    shrink(step, piece, kt_y);
    for (std::size_t j = entries.begin; j < entries.end; ++j)
      x.move(j, kt_y[j] = 2 * kt_y[j] - x.point[j]);
  });
}

void Penalty::reflect_in_ball(double step, Anchored y, View image) const {
  for_pieces(groups_.count(), image.size(), [&](Piece piece) {
    reflect_piece_in_ball({groups_, piece, distinct_weights(), largest_weight_, -infinity}, step, y,
                          image.data());
  });
}

}  // namespace krylp
