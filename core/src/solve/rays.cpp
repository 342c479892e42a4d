#include "solve/rays.hpp"

#include <krylp/options.hpp>

#include "support/random.hpp"

namespace krylp {
namespace {

constexpr std::size_t term_probes = 4;
// Besides its steps, a round takes about this many products.
constexpr std::size_t products_per_round = 6;
// An entry of the image that cancels this well is meant to be zero, whatever its sign.
constexpr double nearly_cancelled = 1e-7;
// An entry of the ray that a round shrinks by this much was noise.
constexpr double vanished = 1e-7;

/// The least change of v, relative to each of its entries, that brings to zero the entries of the
/// image that have a weight. CGLS; the weights make each such entry relative to its terms.
Vector least_relative_change(const Side& side, ConstView v, ConstView weight, std::size_t& budget) {
  const Side back{side.a, !side.transposed};
  const auto weighted_image = [&](ConstView u) {
    Vector moved(u.size());
    multiply(u, v, moved);
    Vector image = side.image(moved);
    multiply(image, weight, image);
    return image;
  };
  Vector change(v.size());
  Vector direction(v.size());
  Vector residual = weighted_image(Vector(v.size(), -1.0));
  double gamma = infinity;
  // Half of the budget is left for the rounds that may follow.
  for (const std::size_t reserve = budget / 2;
       budget >= reserve + 2 && max_abs(residual) > machine_epsilon; budget -= 2) {
    Vector gradient = residual;
    multiply(gradient, weight, gradient);
    gradient = back.image(gradient);
    multiply(gradient, v, gradient);
    const double previous = std::exchange(gamma, dot(gradient, gradient));
    // Below this, what is left of the residual is rounding that no change can remove.
    if (gamma <= square(100 * machine_epsilon) * dot(residual, residual)) break;
    scale_and_add(gradient, gamma / previous, direction);
    const Vector image = weighted_image(direction);
    const double length = gamma / dot(image, image);
    if (!std::isfinite(length)) break;
    add_scaled(length, direction, change);
    add_scaled(-length, image, residual);
  }
  return change;
}

}  // namespace

Vector Side::image(ConstView v) const {
  Vector product(transposed ? a.columns() : a.rows());
  transposed ? a.apply_transpose(v, product) : a.apply(v, product);
  return product;
}

Vector Side::term_sizes(ConstView v) const {
  Vector terms(transposed ? a.columns() : a.rows());
  if (const auto stored = a.entries()) {
    for (std::size_t i = 0; i < a.rows(); ++i) {
      for (std::size_t k = stored->row_start[i]; k < stored->row_start[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(stored->column[k]);
        terms[transposed ? j : i] += std::abs(stored->value[k] * v[transposed ? i : j]);
      }
    }
    return terms;
  }
  // Random factors of at most 1 undo the cancellation, and cannot give more than the true sum.
  Random random(1);
  Vector probe(v.size());
  for (std::size_t k = 0; k < term_probes; ++k) {
    random.fill(probe);
    multiply(probe, v, probe);
    const Vector probed = image(probe);
    for (std::size_t j = 0; j < terms.size(); ++j)
      terms[j] = std::max(terms[j], std::abs(probed[j]));
  }
  return terms;
}

Vector Side::clean_image(ConstView v) const {
  const Vector terms = term_sizes(v);
  Vector product = image(v);
  for (std::size_t k = 0; k < product.size(); ++k) {
    if (std::abs(product[k]) <= cancellation * terms[k]) product[k] = 0;
  }
  return product;
}

std::optional<Vector> purified(const Side& side, Vector v, const Forbidden& is_forbidden,
                               std::size_t budget) {
  std::vector<char> is_pinned(side.transposed ? side.a.columns() : side.a.rows());
  // Each round may bring new entries of the image to zero, or clear entries of the ray.
  for (int round = 0;; ++round) {
    const Vector image = side.image(v);
    Vector weight = side.term_sizes(v);
    bool is_pure = true;
    for (std::size_t k = 0; k < image.size(); ++k) {
      const double share = weight[k] > 0 ? std::abs(image[k]) / weight[k] : 0;
      const bool is_wrong = share > cancellation && is_forbidden(k, image[k]);
      is_pure =
          is_pure && !is_wrong && (share <= cancellation || share > nearly_cancelled || round > 0);
      if (is_wrong || share <= nearly_cancelled) is_pinned[k] = 1;
      weight[k] = is_pinned[k] != 0 && weight[k] > 0 ? 1 / weight[k] : 0;
    }
    if (is_pure) return v;
    if (budget < products_per_round) return std::nullopt;
    budget -= products_per_round;
    const Vector change = least_relative_change(side, v, weight, budget);
    for (std::size_t k = 0; k < v.size(); ++k)
      v[k] = 1 + change[k] > vanished ? v[k] + change[k] * v[k] : 0;
  }
}

}  // namespace krylp
