#pragma once

#include "analysis/analysis_incumbent.hpp"
#include "operator/monitored_operator.hpp"
#include "operator/rescaled_operator.hpp"
#include "recovery/posed.hpp"

namespace krylp {

/// A posed analysis problem in units where S, D, the weights and x are of about size 1. Under
/// differences, the constant that best explains b is taken out of it.
class ScaledAnalysis {
 public:
  /// The arguments must outlive this. It has no λ until one is set.
  ScaledAnalysis(const Posed& posed, ConstView b, double sigma, SolveContext& context);
  ScaledAnalysis(const ScaledAnalysis&) = delete;
  ScaledAnalysis& operator=(const ScaledAnalysis&) = delete;

  void set_lambda(double lambda);
  [[nodiscard]] const AnalysisProblem& problem() const { return problem_; }

  /// Between the user's units and these. y and p only change by a factor.
  [[nodiscard]] Vector scaled_x(Vector x) const;
  [[nodiscard]] Vector user_x(Vector x) const;
  [[nodiscard]] double b_unit() const { return b_unit_; }
  [[nodiscard]] double y_unit() const { return problem_.objective_unit / b_unit_; }
  [[nodiscard]] double p_unit() const { return problem_.objective_unit / (d_.unit * x_unit()); }

 private:
  /// An operator over a power of two near its columns' norm.
  struct Normalised {
    Normalised(const LinearOperator& a, SolveContext& context);
    [[nodiscard]] const LinearOperator* get() const {
      return rescaled ? static_cast<const LinearOperator*>(&*rescaled) : &monitored;
    }

    MonitoredOperator monitored;
    std::optional<RescaledOperator> rescaled;
    double unit = 1;
    double column_norm = 1;
  };
  [[nodiscard]] double x_unit() const { return b_unit_ / s_.unit; }

  Normalised s_, d_;
  std::optional<Penalty> penalty_;
  Vector b_;
  Vector levels_;  ///< The constant that was taken out, in the user's units; empty for none.
  double b_unit_ = 1;
  double weight_unit_ = 1;
  AnalysisProblem problem_;
};

}  // namespace krylp
