#pragma once

#include "operator/monitored_operator.hpp"
#include "operator/rescaled_operator.hpp"
#include "problem/incumbent.hpp"
#include "problem/posed.hpp"

namespace krylp {

/// A posed problem in the units of Problem, with the way there and back. Columns of very
/// different norms are brought to one, and what unpenalised columns explain is taken out of b.
class ScaledProblem {
 public:
  /// The arguments must be valid, and outlive this.
  ScaledProblem(const Posed& posed, ConstView b, const RecoveryOptions& options,
                SolveContext& context);
  ScaledProblem(const ScaledProblem&) = delete;
  ScaledProblem& operator=(const ScaledProblem&) = delete;

  [[nodiscard]] const Problem& problem() const { return problem_; }

  void set_lambda(double lambda);
  /// In the user's units, the λ that is 1 in these.
  [[nodiscard]] double lambda_unit() const { return b_unit_ / weight_unit_; }
  /// The largest modulus in the user's Aᵀb.
  [[nodiscard]] double largest_correlation(ConstView b) const;
  /// In the user's units; 0 if there is none.
  [[nodiscard]] double lambda() const { return lambda_; }

  [[nodiscard]] Vector scaled_x(ConstView x) const;
  [[nodiscard]] Vector scaled_y(ConstView y) const;
  [[nodiscard]] Vector user_x(ConstView x) const;
  [[nodiscard]] Vector user_y(ConstView y) const;
  [[nodiscard]] Vector scaled_p(ConstView p) const;
  [[nodiscard]] Vector user_p(ConstView p) const;
  /// Of b, and so of a residual.
  [[nodiscard]] double b_unit() const { return b_unit_; }

 private:
  void scale_columns(const Posed& posed, double tolerance);
  [[nodiscard]] Vector uneven_norms(double tolerance, bool may_differ, double& usual) const;
  [[nodiscard]] double column_scale(std::size_t j) const {
    return column_scale_.empty() ? 1 : column_scale_[j];
  }
  void set_analysis(const Posed& posed, SolveContext& context);
  void take_out_levels();
  void set_penalty(const Posed& posed, bool nonnegative, bool is_least_squares);
  [[nodiscard]] double least_squares_lambda() const;
  void scale_data(ConstView b);

  MonitoredOperator monitored_;
  Vector column_scale_;  ///< Empty for ones. 0 leaves a column out.
  std::optional<RescaledOperator> rescaled_;
  std::optional<MonitoredOperator> monitored_d_;
  std::optional<RescaledOperator> rescaled_d_;
  std::optional<Penalty> penalty_, analysis_penalty_;
  Analysis analysis_;
  std::optional<ColumnBasis> free_columns_;
  Vector b_, correlations_;
  Vector origin_;  ///< The scaled x that explains what was taken out of b; empty for zero.
  double b_unit_ = 1;
  double y_unit_ = 1;
  double weight_unit_ = 1;
  double lambda_ = 0;
  double d_unit_ = 1;  ///< Of D times the scaled columns.
  Problem problem_;
};

}  // namespace krylp
