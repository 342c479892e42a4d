#pragma once

#include "operator/monitored_operator.hpp"
#include "problem/column_scaling.hpp"
#include "problem/problem.hpp"

namespace krylp {

/// A posed problem in the units of Problem, with the way there and back. What no penalty sees is
/// fitted first, and taken out of b.
class ScaledProblem {
 public:
  /// The arguments must outlive this.
  ScaledProblem(const Posed& posed, const RecoveryOptions& options, SolveContext& context);
  ScaledProblem(const ScaledProblem&) = delete;
  ScaledProblem& operator=(const ScaledProblem&) = delete;

  [[nodiscard]] const Problem& problem() const { return problem_; }

  /// In the user's units. 0 gives an exact fit.
  void set_lambda(double lambda);
  /// The one that the user is told; 0 if there is none.
  [[nodiscard]] double lambda() const { return is_least_squares_ ? 0 : lambda_; }
  /// The same in the units of the problem.
  [[nodiscard]] double scaled_lambda(double lambda) const {
    return lambda / b_unit_ * weight_unit_;
  }
  /// A λ at which the loss's gradient at zero has about the size of the weights.
  [[nodiscard]] double natural_lambda() const;
  /// The largest modulus in the user's Aᵀ times the loss's gradient at zero.
  [[nodiscard]] double largest_correlation() const;

  /// Empty stays empty.
  [[nodiscard]] Vector scaled_x(ConstView x) const;
  [[nodiscard]] Vector user_x(ConstView x) const;
  /// The user's values over these: of b and a residual, of y, of p, and of D x.
  [[nodiscard]] double b_unit() const { return b_unit_; }
  [[nodiscard]] double y_unit() const { return y_unit_; }
  [[nodiscard]] double p_unit() const { return y_unit_ / d_unit_; }
  [[nodiscard]] double coefficient_unit() const { return b_unit_ * d_unit_; }

 private:
  [[nodiscard]] Vector penalty_weights();
  [[nodiscard]] Box scaled_box() const;
  void find_free_columns(ConstView weights);
  void divide_data(double unit);
  void take_out_free_columns();
  void take_out_levels();
  [[nodiscard]] Loss loss_at(double lambda, double y_unit) const;
  [[nodiscard]] Vector ridge_weights() const;
  [[nodiscard]] Groups groups_of_x() const;
  [[nodiscard]] double origin(std::size_t j) const { return origin_.empty() ? 0 : origin_[j]; }
  [[nodiscard]] double refinement(std::size_t j) const {
    return refinement_.empty() ? 0 : refinement_[j];
  }

  const Posed& posed_;
  const RecoveryOptions& options_;
  /// That is the problem with no weights, under any λ.
  bool is_least_squares_;
  MonitoredOperator monitored_;
  ColumnScaling columns_;
  std::optional<Analysis> analysis_;
  std::optional<Penalty> penalty_;
  std::optional<ColumnBasis> free_columns_;
  Vector b_, correlations_;
  /// The scaled x that explains what was taken out of b, and digits beyond its last; empty for
  /// zero.
  Vector origin_, refinement_;
  double b_unit_ = 1;
  double y_unit_ = 1;
  double weight_unit_ = 1;
  double d_unit_ = 1;
  double lambda_ = 0;
  Problem problem_;
};

}  // namespace krylp
