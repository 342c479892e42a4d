#include "analysis/analysis_incumbent.hpp"

#include "support/scratch.hpp"

namespace krylp {

AnalysisIncumbent::AnalysisIncumbent(const AnalysisProblem& problem, double tolerance)
    : problem_(problem),
      tolerance_(tolerance),
      b_norm_(norm(problem.b)),
      x_(problem.a->columns()),
      y_(problem.a->rows()),
      p_(problem.d->rows()),
      fit_{0, b_norm_} {}

Fit AnalysisIncumbent::offer_primal(ConstView x) {
  const Scratch analysed(p_.size());
  const Scratch residual(y_.size());
  problem_.d->apply(x, analysed);
  problem_.a->apply(x, residual);
  add_scaled(-1, problem_.b, residual);
  const Fit fit{problem_.penalty->value(analysed), norm(residual)};
  if (worst_error(quality_of(fit)) <= worst_error(quality())) {
    assign(x, x_);
    fit_ = fit;
  }
  return fit;
}

void AnalysisIncumbent::offer_dual(ConstView y, ConstView p) {
  const double size = norm(y);
  const double linear = dot(problem_.b, y) - problem_.sigma * size;
  double factor = 1 / problem_.penalty->gauge(p);
  if (problem_.lambda > 0) factor = std::min(factor, linear / (problem_.lambda * square(size)));
  const double value = factor * linear - problem_.lambda * square(factor * size) / 2;
  if (!(linear > 0) || !std::isfinite(value)) return;
  if (value <= bound_.assured()) return;

  // What is left of Sᵀy − Dᵀp lets the bound pass the optimum, by up to its product with x.
  const Scratch pulled(x_.size());
  const Scratch mismatch(x_.size());
  problem_.a->apply_transpose(y, pulled);
  problem_.d->apply_transpose(p, mismatch);
  add_scaled(-1, pulled, mismatch);
  const double x_size = std::max(norm(x_), b_norm_ / problem_.column_norm);
  const double reference = std::max(norm(pulled), problem_.column_norm * size);
  const Bound bound{value,
                    factor * (norm(mismatch) * x_size + 2 * machine_epsilon * b_norm_ * size),
                    std::max(norm(mismatch) / reference, problem_.penalty->violation(p, factor))};
  if (bound.assured() <= bound_.assured() ||
      bound.dual_residual > std::max(tolerance_ / 100, 100 * machine_epsilon))
    return;
  bound_ = bound;
  for (const auto& [from, to] : {std::pair(y, View(y_)), std::pair(p, View(p_))}) {
    assign(from, to);
    scale(factor, to);
  }
}

}  // namespace krylp
