#pragma once

#include "problem/problem.hpp"
#include "quasi_newton/curvature_model.hpp"
#include "quasi_newton/spectrum.hpp"

namespace krylp {

/// A penalty on u = K x in the alternating direction method of multipliers (ADMM). The state is
/// u + multiplier / ρ, from which the proximal map gives both.
class SplitPenalty {
 public:
  /// `multiplier` may be empty for zero.
  SplitPenalty(const Penalty& penalty, Vector value, ConstView multiplier, double rho);

  [[nodiscard]] double rho() const { return rho_; }
  /// Keeps u and the multiplier.
  void set_rho(double rho);
  /// Exactly zero where the penalty makes it so, and within its bounds.
  [[nodiscard]] const Vector& value() const { return value_; }
  [[nodiscard]] Vector multiplier() const;

  /// u − multiplier / ρ, toward which the next x is drawn. The caller replaces it by K x, and then
  /// calls `update`.
  [[nodiscard]] View target() { return target_; }
  void update();

 private:
  const Penalty& penalty_;
  double rho_;
  Vector value_, state_, target_;
};

/// The recovery with a model in place of AᵀA, which makes it free of A:
///
///     min (½ dᵀM d − dᵀAᵀ(b − A x)) / λ + the penalties at x + d
///
/// It is solved by ADMM, whose linear system is diagonal in the spectrum but for M's few pairs.
/// Each solve goes on from the multipliers of the last.
class ModelProblem {
 public:
  /// The centre of a model.
  struct Centre {
    ConstView spectrum;     ///< B x.
    ConstView correlation;  ///< B Aᵀ(b − A x).
    double residual_norm;
  };

  /// `guess` is near the answer in size, and `p` may be empty. The others must outlive this.
  ModelProblem(const Problem& problem, const Spectrum& spectrum, ConstView guess, ConstView p);

  /// Sets the penalty parameters for points like x, along whose last step A had this curvature.
  /// `growth` favours the multipliers.
  void retune(ConstView x, double curvature, double lambda, double growth);

  /// Takes `steps` steps, and writes x + d. Under σ it also finds the λ at which the residual is σ
  /// to first order, as in sequential quadratic programming. Returns the λ.
  double solve(CurvatureModel& model, const Centre& centre, double lambda, bool meets_sigma,
               std::size_t steps, View x);

  /// The multipliers of D x and of x; empty where there is no such penalty.
  [[nodiscard]] Vector p() const { return analysed_ ? analysed_->multiplier() : Vector(); }
  [[nodiscard]] Vector z() const { return own_ ? own_->multiplier() : Vector(); }

 private:
  [[nodiscard]] double analysis_rho(ConstView x);
  void gather_targets(double lambda, View out);

  const Problem& problem_;
  const Spectrum& spectrum_;
  std::optional<SplitPenalty> analysed_, own_;
  double greatest_mean_penalty_ = 0;
};

}  // namespace krylp
