#include "recovery/incumbent.hpp"

#include "solve/solve_context.hpp"
#include "support/parallel.hpp"

namespace krylp {
namespace {

// A ray is orthogonal to every column to nearly full precision...
constexpr double ray_orthogonality = 1e-12;
// ...and shows that any x would have to be this many times the size of the data.
constexpr double ray_reach = 1e6;

}  // namespace

Incumbent::Incumbent(const L1Problem& problem, double tolerance, Incumbent* outer)
    : problem_(problem),
      tolerance_(tolerance),
      outer_(outer),
      b_norm_(norm(problem.b)),
      sparse_{Vector(problem.a->columns()), {0, b_norm_}},
      y_(problem.a->rows()) {}

Incumbent::Fit Incumbent::fit_of(ConstView x, ConstView ax) const {
  double squares = 0;
  for (std::size_t i = 0; i < ax.size(); ++i) squares += square(problem_.b[i] - ax[i]);
  return {problem_.penalty->value(x), std::sqrt(squares)};
}

Quality Incumbent::quality_of(Fit fit) const {
  const bool penalised = problem_.lambda > 0;
  const double objective =
      fit.weighted_norm + (penalised ? square(fit.residual_norm) / (2 * problem_.lambda) : 0);
  const double excess = penalised ? 0 : std::max(0.0, fit.residual_norm - problem_.sigma);
  const double gap = objective > 0 ? std::abs(objective - bound_) / objective : bound_ > 0 ? 1 : 0;
  return {objective * problem_.objective_unit, gap, excess > 0 ? excess / b_norm_ : 0,
          dual_residual_};
}

bool Incumbent::certified() const { return worst_error(quality()) <= tolerance_; }

const Incumbent::Candidate& Incumbent::best() const {
  const double error = worst_error(quality_of(sparse_.fit));
  const bool is_beaten =
      !interior_.x.empty() && error > tolerance_ && worst_error(quality_of(interior_.fit)) < error;
  return is_beaten ? interior_ : sparse_;
}

void Incumbent::consider(ConstView x, ConstView ax, Candidate& kept) const {
  const Fit fit = fit_of(x, ax);
  if (!std::isfinite(fit.weighted_norm + fit.residual_norm)) return;
  const double to_beat = kept.x.empty() ? infinity : worst_error(quality_of(kept.fit));
  if (worst_error(quality_of(fit)) > std::max(tolerance_, to_beat)) return;
  kept.x.assign(x.begin(), x.end());
  kept.fit = fit;
}

void Incumbent::offer_primal(ConstView x, ConstView ax) {
  if (outer_ != nullptr) outer_->offer_primal(x, ax);
  consider(x, ax, sparse_);
}

void Incumbent::offer_interior(ConstView x, ConstView ax) {
  if (outer_ != nullptr) outer_->offer_interior(x, ax);
  consider(x, ax, interior_);
}

double Incumbent::offer_dual(ConstView y, ConstView aty) {
  if (outer_ != nullptr) outer_->offer_dual(y, aty);
  const double size = norm(y);
  const double linear = dot(problem_.b, y) - problem_.sigma * size;
  if (!(linear > 0) || !std::isfinite(linear + size) || !all_finite(aty)) return 0;
  if (problem_.lambda == 0 && linear > tolerance_ * b_norm_ * size) consider_ray(y, aty);

  double factor = 1 / problem_.penalty->gauge(aty);
  if (problem_.lambda > 0) factor = std::min(factor, linear / (problem_.lambda * square(size)));
  const double bound = factor * linear - problem_.lambda * square(factor * size) / 2;
  if (!std::isfinite(bound)) return 0;
  if (bound <= bound_) return bound;
  const double violation = problem_.penalty->violation(aty, factor);
  // A violation lets the bound pass the optimum, so it must be slight even beside the tolerance.
  if (violation >
      std::max(tolerance_ / 100, 4 * machine_epsilon * (1 + problem_.penalty->largest_weight())))
    return bound;
  assign(y, y_);
  scale(factor, y_);
  bound_ = bound;
  dual_residual_ = violation;
  return bound;
}

void Incumbent::consider_ray(ConstView y, ConstView aty) {
  const double size = norm(y);
  const double unexplained = (dot(problem_.b, y) / size - problem_.sigma) / b_norm_;
  const double allowed =
      problem_.column_norm * size * std::min(ray_orthogonality, unexplained / ray_reach);
  if (std::any_of(aty.begin(), aty.end(),
                  [&](double value) { return problem_.penalty->pull(value) > allowed; }))
    return;
  ray_.emplace(y.begin(), y.end());
  scale(1 / size, *ray_);
}

}  // namespace krylp
