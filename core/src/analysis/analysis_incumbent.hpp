#pragma once

#include "recovery/incumbent.hpp"
#include "support/own_operator.hpp"
#include "support/quality.hpp"

namespace krylp {

/// An L1Problem whose penalty falls on D x, and whose operator is called S. Its dual has the same
/// objective, subject to Sᵀy = Dᵀp with p in the dual ball.
struct AnalysisProblem : L1Problem {
  const LinearOperator* d = nullptr;
  const Differences* differences = nullptr;  ///< Of D, if it has them.
  std::size_t parts = 1;                     ///< Of each entry of x.
};

/// The best points so far. Only this can call the answer to an analysis problem optimal.
class AnalysisIncumbent {
 public:
  AnalysisIncumbent(const AnalysisProblem& problem, double tolerance);

  /// Returns the point's own fit.
  Fit offer_primal(ConstView x);
  /// Any multiple of the pair will do.
  void offer_dual(ConstView y, ConstView p);

  [[nodiscard]] Quality quality_of(Fit fit) const {
    return krylp::quality_of(problem_, b_norm_, fit, bound_);
  }
  [[nodiscard]] Quality quality() const { return quality_of(fit_); }
  [[nodiscard]] bool certified() const { return worst_error(quality()) <= tolerance_; }

  [[nodiscard]] const AnalysisProblem& problem() const { return problem_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] const Vector& x() const { return x_; }
  [[nodiscard]] const Vector& y() const { return y_; }
  [[nodiscard]] const Vector& p() const { return p_; }

 private:
  const AnalysisProblem& problem_;
  double tolerance_, b_norm_;
  Vector x_, y_, p_;
  Fit fit_;
  Bound bound_;
};

}  // namespace krylp
