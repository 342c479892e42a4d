#include "krylov/rays.hpp"

#include "krylov/cgls.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// Besides its steps, a round takes about this many products.
constexpr std::size_t products_per_round = 6;
// An entry of the image that cancels this well is meant to be zero, whatever its sign.
constexpr double nearly_cancelled = 1e-7;
// An entry of the ray that a round shrinks by this much was noise.
constexpr double vanished = 1e-7;

/// The least change of v, relative to each of its entries, that brings to zero the entries of the
/// image that have a weight. The weights make each such entry relative to its terms.
Vector least_relative_change(const Side& side, ConstView v, ConstView weight, std::size_t& budget) {
  const auto scaled = [](Side inner, ConstView before, ConstView after) {
    return [=](ConstView in, View out) {
      const Scratch scaled_in(in.size());
      multiply(in, before, scaled_in);
      inner.apply(scaled_in, out);
      multiply(out, after, out);
    };
  };
  Vector residual(weight.size());
  scaled(side, v, weight)(Vector(v.size(), -1.0), residual);
  Cgls fit(scaled(side, v, weight), scaled({side.a, !side.transposed}, weight, v), v.size(),
           std::move(residual));
  Vector change(v.size());
  // Half of the budget is left for the rounds that may follow.
  for (const std::size_t reserve = budget / 2;
       budget >= reserve + 2 && max_abs(fit.residual()) > machine_epsilon; budget -= 2) {
    // Below this, what is left of the residual is rounding that no change can remove.
    if (norm(fit.gradient()) <= 100 * machine_epsilon * norm(fit.residual()) || !fit.step(change))
      break;
  }
  return change;
}

}  // namespace

std::optional<Vector> purified(const Side& side, Vector v, const Forbidden& is_forbidden,
                               std::size_t budget) {
  std::vector<char> is_pinned(side.transposed ? side.a.columns() : side.a.rows());
  // Each round may bring new entries of the image to zero, or clear entries of the ray.
  for (int round = 0;; ++round) {
    const Vector image = side.image(v);
    Vector weight = side.term_sizes(v);
    bool is_pure = true;
    for (std::size_t k = 0; k < image.size(); ++k) {
      const double fraction = weight[k] > 0 ? std::abs(image[k]) / weight[k] : 0;
      const bool is_wrong = fraction > cancellation && is_forbidden(k, image[k]);
      is_pure = is_pure && !is_wrong &&
                (fraction <= cancellation || fraction > nearly_cancelled || round > 0);
      if (is_wrong || fraction <= nearly_cancelled) is_pinned[k] = 1;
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
