// Projected conjugate gradients, after Gould, Hribar and Nocedal. The preconditioner is the Newton
// system without its coupling C. It has the same primal equation, so every iterate satisfies that,
// and the search minimises a convex quadratic over the rest.
#include <krylp/error.hpp>

#include "newton/newton_solver.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

constexpr std::size_t most_coupled_steps = 5000;
// A curvature below this fraction of the preconditioner's is not put down to rounding.
constexpr double negative_curvature = -1e-6;
// A solve with the preconditioner may leave this fraction of the error that it is given, and of
// the primal error that is harmless.
constexpr double preconditioner_accuracy = 1e-2;

class CoupledNewton final : public NewtonSolver {
 public:
  CoupledNewton(const NewtonMatrix& matrix, NewtonSolverPtr uncoupled, SolveContext& context)
      : matrix_(matrix),
        uncoupled_(std::move(uncoupled)),
        context_(context),
        preconditioned_(matrix.a.rows(), matrix.a.columns()),
        search_(preconditioned_) {}

  void prepare(ConstView theta, ConstView delta) override {
    theta_.assign(theta.begin(), theta.end());
    delta_.assign(delta.begin(), delta.end());
    uncoupled_->prepare(theta, delta);
  }

  bool solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy, NewtonStep& step) override {
    // Starting from g = 0 keeps the first Δx short where Θ alone would make it huge.
    set_zero(search_.dx);
    const bool is_feasible = uncoupled_->solve(search_.dx, r, accuracy, step);
    measure(g, r, step);
    const bool converged = search(accuracy, step);
    measure(g, r, step);
    return is_feasible && converged;
  }

  [[nodiscard]] int correctors() const override { return 0; }

 private:
  void measure(ConstView g, ConstView r, NewtonStep& step) const {
    set_primal_error(matrix_.a, delta_, r, step);
    apply_first_block(matrix_, theta_, step.dx, step.dy, step.dual_error);
    scale_and_add(g, -1, step.dual_error);
  }

  /// The preconditioner's quadratic form, between two directions.
  [[nodiscard]] double uncoupled_inner(const NewtonStep& a, const NewtonStep& b) const {
    double sum = 0;
    for (std::size_t j = 0; j < theta_.size(); ++j) sum += a.dx[j] * b.dx[j] / theta_[j];
    for (std::size_t i = 0; i < delta_.size(); ++i) sum += a.dy[i] * b.dy[i] * delta_[i];
    return sum;
  }

  // The preconditioner's Δy takes away the part of the error in the range of Aᵀ. Doing so at once
  // keeps the error small beside what is left to do, and so keeps the projection accurate.
  bool search(const NewtonAccuracy& accuracy, NewtonStep& step) {
    const std::size_t n = theta_.size();
    const Scratch coupled(n);
    const Scratch carried(delta_.size());
    set_zero(carried);
    NewtonAccuracy inner = accuracy;
    inner.primal *= preconditioner_accuracy;
    inner.centrality *= preconditioner_accuracy;
    double gamma = infinity;
    for (std::size_t k = 0; k < most_coupled_steps; ++k) {
      inner.dual = preconditioner_accuracy * norm(step.dual_error);
      uncoupled_->solve(step.dual_error, carried, inner, preconditioned_);
      ++context_.krylov_iterations;
      add_scaled(1, preconditioned_.dy, step.dy);
      for (std::size_t j = 0; j < n; ++j)
        step.dual_error[j] = preconditioned_.dual_error[j] - preconditioned_.dx[j] / theta_[j];
      for (std::size_t i = 0; i < delta_.size(); ++i)
        carried[i] -= delta_[i] * preconditioned_.dy[i];
      for (std::size_t i = 0; i < delta_.size(); ++i)
        preconditioned_.dy[i] = -carried[i] / delta_[i];
      if (norm(step.dual_error) <= iterative_slack * accuracy.dual) return true;
      const double previous =
          std::exchange(gamma, uncoupled_inner(preconditioned_, preconditioned_));
      scale_and_add(preconditioned_.dx, gamma / previous, search_.dx);
      scale_and_add(preconditioned_.dy, gamma / previous, search_.dy);
      matrix_.coupling->apply(search_.dx, coupled);
      const double uncoupled = uncoupled_inner(search_, search_);
      const double curvature = uncoupled + dot(search_.dx, coupled);
      if (curvature < negative_curvature * uncoupled)
        throw InputError("Q is not convex: it has negative curvature along a direction of search");
      const double length = gamma / curvature;
      if (!(length > 0 && length < infinity)) return false;
      add_scaled(length, search_.dx, step.dx);
      for (std::size_t j = 0; j < n; ++j)
        step.dual_error[j] += length * (search_.dx[j] / theta_[j] + coupled[j]);
      for (std::size_t i = 0; i < delta_.size(); ++i)
        carried[i] += length * delta_[i] * search_.dy[i];
    }
    return false;
  }

  NewtonMatrix matrix_;
  NewtonSolverPtr uncoupled_;
  SolveContext& context_;
  Vector theta_, delta_;
  NewtonStep preconditioned_, search_;
};

}  // namespace

NewtonSolverPtr make_coupled_newton(const NewtonMatrix& matrix, NewtonSolverPtr uncoupled,
                                    SolveContext& context) {
  return std::make_unique<CoupledNewton>(matrix, std::move(uncoupled), context);
}

}  // namespace krylp
