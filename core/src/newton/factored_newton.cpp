#include "newton/newton_solver.hpp"

namespace krylp {
namespace {

constexpr int most_iterations = 50;
// The residual of conjugate gradients is erratic, so a few steps may pass without a gain.
constexpr int most_idle_iterations = 3;

class FactoredNewton final : public NewtonSolver {
 public:
  FactoredNewton(const LinearOperator& a, std::unique_ptr<NormalFactor> factor,
                 SolveContext& context)
      : a_(a),
        factor_(std::move(factor)),
        context_(context),
        best_(a.rows(), a.columns()),
        preconditioned_(a.rows()),
        direction_(a.rows()),
        previous_residual_(a.rows()),
        at_direction_(a.columns()),
        weighted_(a.columns()) {
    // A solve is bound by memory and runs at about a tenth of the factorisation's flop rate.
    const FactorCost cost = factor_->cost();
    const double solve = 10 * cost.solve_flops + 4 * a.costs().product_flops +
                         100 * static_cast<double>(a.columns());
    const double solves_per_factor = cost.flops / solve;
    correctors_ = solves_per_factor > 30  ? 5
                  : solves_per_factor > 8 ? 3
                  : solves_per_factor > 2 ? 2
                                          : 1;
  }

  void prepare(ConstView theta, double delta) override {
    context_.use_method("cholesky");
    theta_ = theta;
    delta_ = delta;
    factor_->factor(theta, delta);
  }

  bool solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy, NewtonStep& step) override {
    set_zero(step.dy);
    set_zero(step.at_dy);
    for (std::size_t j = 0; j < g.size(); ++j) step.dx[j] = -theta_[j] * g[j];
    compute_residual(a_, delta_, r, step);

    double least = infinity;
    double gamma = 0;
    int idle = 0;
    for (int iteration = 0; iteration < most_iterations && idle < most_idle_iterations;
         ++iteration) {
      if (!advance(iteration, gamma, step)) break;
      // Recomputed, because Δx is the difference of far larger terms.
      previous_residual_.swap(step.residual);
      compute_residual(a_, delta_, r, step);
      const double size = norm(step.residual);
      if (size <= accuracy.residual) return true;
      idle = size < 0.7 * least ? 0 : idle + 1;
      if (size < least) {
        least = size;
        best_ = step;
      }
    }
    if (least < infinity) std::swap(step, best_);
    return norm(step.residual) <= accuracy.residual;
  }

  [[nodiscard]] int correctors() const override { return correctors_; }

 private:
  // One step of flexible conjugate gradients. The first is the direct solve.
  bool advance(int iteration, double& gamma, NewtonStep& step) {
    preconditioned_ = step.residual;
    factor_->solve(preconditioned_);
    const double previous_gamma = std::exchange(gamma, dot(preconditioned_, step.residual));
    if (iteration < 2) {
      direction_ = preconditioned_;
    } else {
      scale_and_add(preconditioned_,
                    (gamma - dot(preconditioned_, previous_residual_)) / previous_gamma,
                    direction_);
    }
    a_.apply_transpose(direction_, at_direction_);
    multiply(theta_, at_direction_, weighted_);
    const double curvature = dot(weighted_, at_direction_) + delta_ * dot(direction_, direction_);
    const double alpha = iteration == 0 ? 1 : dot(direction_, step.residual) / curvature;
    if (!std::isfinite(alpha)) return false;
    add_scaled(alpha, direction_, step.dy);
    add_scaled(alpha, at_direction_, step.at_dy);
    add_scaled(alpha, weighted_, step.dx);
    ++context_.krylov_iterations;
    return true;
  }

  const LinearOperator& a_;
  std::unique_ptr<NormalFactor> factor_;
  SolveContext& context_;
  ConstView theta_;
  double delta_ = 0;
  int correctors_ = 0;
  NewtonStep best_;
  Vector preconditioned_, direction_, previous_residual_, at_direction_, weighted_;
};

}  // namespace

NewtonSolverPtr make_factored_newton(const LinearOperator& a, std::unique_ptr<NormalFactor> factor,
                                     SolveContext& context) {
  return std::make_unique<FactoredNewton>(a, std::move(factor), context);
}

}  // namespace krylp
