// The Newton system as the minimum-norm problem of Cui, Morikuni, Tsuchiya and Hayami:
// min ‖Δw‖ subject to [A √Θ, diag(√δ)] Δw = r + A Θ g, from which Aᵀ Δy = Θ^(-1/2) Δw needs no
// product.
#include "krylov/krylov_method.hpp"
#include "newton/newton_solver.hpp"

namespace krylp {
namespace {

// The paper's rule for ε_in: its first value and range, and its factors in the middle phase of the
// error Γ, in the late one, and after a solve that ran out.
constexpr double first_tolerance = 1e-6;
constexpr double tightest_tolerance = 1e-14;
constexpr double loosest_tolerance = 1e-4;
constexpr double middle_error = 10;
constexpr double middle_factor = 0.75;
constexpr double late_error = 1e-3;
constexpr double late_factor = 0.375;
constexpr double loosening_factor = 1.5;
// A solve that took at most this fraction of its basis in iterations owed much to the earlier ones.
constexpr double cheap_solve_fraction = 0.6;
// As many of Gondzio's correctors may then follow as under the cheapest solves with a factor.
constexpr int most_correctors = 5;

class InnerTolerance {
 public:
  [[nodiscard]] double value() const { return value_; }

  void advance(double iterate_error, bool ran_out) {
    const double factor = ran_out                         ? loosening_factor
                          : iterate_error <= late_error   ? late_factor
                          : iterate_error <= middle_error ? middle_factor
                                                          : 1;
    value_ = std::clamp(value_ * factor, tightest_tolerance, loosest_tolerance);
  }

 private:
  double value_ = first_tolerance;
};

class KrylovNewton final : public NewtonSolver {
 public:
  KrylovNewton(LinearSolver name, const LinearOperator& a, std::size_t iteration_limit,
               SolveContext& context)
      : name_(name),
        a_(a),
        context_(context),
        system_(make_row_system(a, context)),
        method_(make_krylov_method(name, *system_, context)),
        iteration_limit_(iteration_limit > 0 ? iteration_limit
                                             : method_->default_iteration_limit()),
        f_(a.rows()),
        w_(system_->width()) {}

  void prepare(ConstView theta, ConstView delta) override {
    context_.use_method(to_string(name_));
    theta_.assign(theta.begin(), theta.end());
    delta_.assign(delta.begin(), delta.end());
    system_->set_weights(theta, delta);
    method_->forget();
    tolerance_.advance(iterate_error_, std::exchange(ran_out_, false));
  }

  bool solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy, NewtonStep& step) override {
    const ConstView row_norm = system_->row_norm();
    multiply(theta_, g, step.dx);
    a_.apply(step.dx, f_);
    for (std::size_t i = 0; i < f_.size(); ++i) f_[i] = (f_[i] + r[i]) / row_norm[i];

    // Digits past what centrality can use are wasted, however small ε_in has become.
    const double scaled = std::max(tolerance_.value() * norm(f_), accuracy.centrality);
    const bool converged = method_->solve(
        f_, {scaled, iterative_slack * accuracy.primal, iteration_limit_}, w_, step.dy);
    ran_out_ = ran_out_ || !converged;
    iterate_error_ = accuracy.iterate_error;

    const ConstView root_theta = system_->root_theta();
    for (std::size_t i = 0; i < f_.size(); ++i) step.dy[i] /= row_norm[i];
    for (std::size_t j = 0; j < g.size(); ++j)
      step.dx[j] = theta_[j] * (w_[j] / root_theta[j] - g[j]);
    set_zero(step.dual_error);
    set_primal_error(a_, delta_, r, step);
    return converged;
  }

  // A corrector pays only while the basis spares it most of the work.
  [[nodiscard]] int correctors() const override {
    const bool is_cheap = static_cast<double>(method_->iterations()) <=
                          cheap_solve_fraction * static_cast<double>(method_->basis_size());
    return is_cheap && !ran_out_ ? most_correctors : 0;
  }

 private:
  LinearSolver name_;
  const LinearOperator& a_;
  SolveContext& context_;
  std::unique_ptr<RowSystem> system_;
  std::unique_ptr<KrylovMethod> method_;
  std::size_t iteration_limit_;
  Vector theta_, delta_;
  InnerTolerance tolerance_;
  double iterate_error_ = infinity;
  bool ran_out_ = false;
  Vector f_, w_;
};

}  // namespace

NewtonSolverPtr make_krylov_newton(LinearSolver name, const LinearOperator& a,
                                   std::size_t iteration_limit, SolveContext& context) {
  return std::make_unique<KrylovNewton>(name, a, iteration_limit, context);
}

}  // namespace krylp
