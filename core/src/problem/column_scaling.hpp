#pragma once

#include "operator/monitored_operator.hpp"
#include "operator/rescaled_operator.hpp"
#include "problem/posed.hpp"

namespace krylp {

/// Brings columns of very different norms near one. The columns of a group keep their proportions,
/// and so do all that D acts on. Standardising is part of it.
class ColumnScaling {
 public:
  /// `a` is the posed matrix, and must outlive this.
  ColumnScaling(const Posed& posed, const MonitoredOperator& a, double tolerance);

  [[nodiscard]] const LinearOperator& matrix() const {
    return rescaled_ ? static_cast<const LinearOperator&>(*rescaled_) : a_;
  }
  /// The posed x_j over the scaled one. 0 leaves the column out.
  [[nodiscard]] double factor(std::size_t j) const { return factors_.empty() ? 1 : factors_[j]; }
  /// The same for the x that is penalised, which differs if it is standardised. A power of two.
  [[nodiscard]] double penalised_factor(std::size_t j) const {
    return powers_.empty() ? 1 : powers_[j];
  }
  /// Whether all columns have the same factor.
  [[nodiscard]] bool is_uniform() const {
    return std::ranges::adjacent_find(factors_, std::not_equal_to()) == factors_.end();
  }
  [[nodiscard]] double usual_norm() const { return usual_norm_; }
  /// Of the scaled columns, if they are still uneven; otherwise none.
  [[nodiscard]] ConstView uneven_norms() const { return uneven_norms_; }

 private:
  void scale_apart(const Posed& posed, Vector norms, bool are_exact);
  void scale_together(const Posed& posed, Vector norms);

  const LinearOperator& a_;
  Vector factors_, powers_, uneven_norms_;
  std::optional<RescaledOperator> rescaled_;
  double usual_norm_ = 1;
};

}  // namespace krylp
