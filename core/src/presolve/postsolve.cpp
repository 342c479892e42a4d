#include "presolve/postsolve.hpp"

namespace krylp {
namespace {

struct Undo {
  const PostsolveStack& stack;
  View x, y, z;

  [[nodiscard]] double sum(SavedTerms terms, ConstView values) const {
    double total = 0;
    for (const auto [index, value] : stack.saved(terms)) total += value * values[index];
    return total;
  }

  void operator()(const FixedColumn& fixed) const {
    x[fixed.column] = fixed.value;
    z[fixed.column] = fixed.cost + sum(fixed.hessian, x) - sum(fixed.terms, y);
  }

  void operator()(const AbsorbedRow& absorbed) const {
    double& multiplier = (absorbed.into_column ? z : y)[absorbed.target];
    if (multiplier > 0 ? absorbed.gave_lower : absorbed.gave_upper)
      y[absorbed.row] = std::exchange(multiplier, 0.0) / absorbed.ratio;
  }

  // The least multiplier that gives every column's reduced cost the sign of its bound.
  void operator()(const ForcingRow& forcing) const {
    double size = 0;
    for (const auto [j, value] : stack.saved(forcing.terms))
      size = std::max(size, forcing.sign * z[j] / value);
    y[forcing.row] = forcing.sign * size;
    for (const auto [j, value] : stack.saved(forcing.terms)) z[j] -= value * y[forcing.row];
  }

  void operator()(const Substitution& step) const {
    x[step.column] = (step.rhs - sum(step.row_terms, x)) / step.pivot;
    z[step.column] = -step.pivot * std::exchange(y[step.row], 0.0);
    y[step.row] = (step.cost - z[step.column] - sum(step.column_terms, y)) / step.pivot;
  }

  void operator()(const RelievedRow& relieved) const {
    const double activity = sum(relieved.terms, x);
    x[relieved.column] +=
        (std::clamp(activity, relieved.lower, relieved.upper) - activity) / relieved.coefficient;
  }

  // The removed column takes the value nearest to zero that leaves the kept one within bounds.
  void operator()(const MergedColumns& merged) const {
    const double total = x[merged.kept];
    const double removed_part =
        std::clamp(0.0, total - merged.kept_upper, total - merged.kept_lower);
    x[merged.removed] =
        std::clamp(removed_part / merged.ratio, merged.removed_lower, merged.removed_upper);
    x[merged.kept] = total - merged.ratio * x[merged.removed];
    z[merged.removed] = merged.ratio * z[merged.kept];
  }
};

}  // namespace

SavedTerms PostsolveStack::save(Terms terms) {
  pool_.insert(pool_.end(), terms.begin(), terms.end());
  return {pool_.size() - terms.size(), terms.size()};
}

void PostsolveStack::undo(View x, View y, View z) const {
  const Undo visitor{*this, x, y, z};
  for (std::size_t k = records_.size(); k-- > 0;) std::visit(visitor, records_[k]);
}

}  // namespace krylp
