#include "analysis/multiplier_repair.hpp"

#include "operator/measured_constants.hpp"
#include "support/scratch.hpp"

namespace krylp {

MultiplierRepair::MultiplierRepair(const Problem& problem) : problem_(problem) {
  if (problem.analysis->gram.value().identity == 0)
    seen_constants_ = constants_basis(*problem.a, problem.analysis->width);
}

// Douglas-Rachford iteration between the dual ball and the solutions of the equation.
OwnedDual MultiplierRepair::run(Vector y, Vector p, ConstView z, std::size_t rounds) const {
  const Analysis& analysis = *problem_.analysis;
  if (seen_constants_) match_sums(*seen_constants_, analysis.width, z, y);
  Vector wanted = Side{*problem_.a, true}.image(y);
  if (!z.empty()) add_scaled(-1, z, wanted);

  const Scratch mismatch(wanted.size());
  const Scratch change(p.size());
  const Scratch reflected(p.size());
  const auto find_change = [&](ConstView from) {
    analysis.d->apply_transpose(from, mismatch);
    scale_and_add(wanted, -1, mismatch);
    analysis.solve_gram(mismatch);
    analysis.d->apply(mismatch, change);
  };
  for (std::size_t round = 0; round < rounds; ++round) {
    assign(p, reflected);
    analysis.penalty->keep_excess(reflected);
    add_scaled(-1, reflected, p);
    scale_and_add(p, -1, reflected);
    find_change(reflected);
    add_scaled(1, change, p);
  }
  analysis.penalty->clip(p);
  // The second pass takes out the rounding of the first, which the inverse of DᵀD magnifies.
  for (int pass = 0; pass < 2; ++pass) {
    find_change(p);
    add_scaled(1, change, p);
  }
  if (analysis.penalty->has_zero_weights())
    return completed_dual(problem_, std::move(y), std::move(p));
  analysis.d->apply_transpose(p, mismatch);
  add_scaled(-1, mismatch, wanted);
  if (!z.empty()) add_scaled(1, z, wanted);
  return {std::move(y), std::move(p), std::move(wanted)};
}

}  // namespace krylp
