// Near the optimum a few columns B have huge θ and ruin the normal matrix. With θ capped at τ on
// B, and h = θ_B − τ, they move to a block of their own:
//
//     [ A θ̃ Aᵀ + Δ      A_B   ] [Δy]   [ r + A θ̃ g ]
//     [ A_Bᵀ        −diag(1/h) ] [ u] = [    g_B     ]        Δx = θ̃ (AᵀΔy − g) + u on B.
//
// Its condition depends on A_B and no longer on μ, so diagonal blocks precondition it.
#include "factor/dense_cholesky.hpp"
#include "krylov/minres.hpp"
#include "newton/newton_solver.hpp"
#include "operator/columns.hpp"
#include "operator/held_columns.hpp"
#include "operator/probing.hpp"

namespace krylp {
namespace {

// Keeps h = θ − τ away from zero.
constexpr double heavy_margin = 1.5;
// Keeps the factor definite when heavy columns are dependent, as MINRES needs.
constexpr double definite_margin = 1e-12;

class SplitNewton final : public NewtonSolver {
 public:
  SplitNewton(const LinearOperator& a, std::size_t working_set, std::size_t iteration_limit,
              SolveContext& context)
      : a_(a),
        working_set_size_(working_set),
        iteration_limit_(iteration_limit),
        context_(context),
        capped_(a.columns()),
        inverse_row_scale_(a.rows()) {
    if (working_set > 0) working_set_.emplace(a);
  }

  void prepare(ConstView theta, ConstView delta) override {
    context_.use_method(working_set_ ? "heavy-columns" : "matrix-free");
    delta_.assign(delta.begin(), delta.end());
    split(theta);

    estimate_row_squares(a_, capped_, inverse_row_scale_);
    const double average = mean(inverse_row_scale_) + mean(delta);
    add_scaled(1, delta, inverse_row_scale_);
    for (double& entry : inverse_row_scale_)
      entry = 1 / std::max(working_set_ ? average : entry, 1e-30 * average + 1e-300);
    if (working_set_) return factor_heavy_block(1 / average);

    const Scratch column_squares(a_.columns());
    estimate_column_squares(a_, inverse_row_scale_, column_squares);
    inverse_column_scale_.resize(heavy_.size());
    for (std::size_t k = 0; k < heavy_.size(); ++k)
      inverse_column_scale_[k] = 1 / (inverse_excess_[k] + column_squares[heavy_[k]]);
  }

  bool solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy, NewtonStep& step) override {
    const std::size_t m = a_.rows();
    const Scratch residual(m + heavy_.size());
    const Scratch solution(residual.size());
    multiply(capped_, g, step.dx);
    a_.apply(step.dx, residual.view().first(m));
    add_scaled(1, r, residual.view().first(m));
    for (std::size_t k = 0; k < heavy_.size(); ++k) residual[m + k] = g[heavy_[k]];

    std::size_t iterations = 0;
    bool converged = true;
    const auto done = [&](ConstView left, double /*preconditioned_norm*/) {
      converged = norm(left.first(m)) <= iterative_slack * accuracy.primal &&
                  centrality_error(left) <= accuracy.centrality;
      return converged || iterations >= iteration_limit_;
    };
    const auto product = [&](ConstView v, View out) {
      ++iterations;
      ++context_.krylov_iterations;
      apply_system(v, out, step.dx);
    };
    minres(
        product, [&](ConstView v, View out) { precondition(v, out); }, done, residual, solution);

    assign(solution.view().first(m), step.dy);
    a_.apply_transpose(step.dy, step.dx);
    set_zero(step.dual_error);
    for (const std::size_t j : heavy_) step.dual_error[j] = g[j] - step.dx[j];
    for (std::size_t j = 0; j < g.size(); ++j) step.dx[j] = capped_[j] * (step.dx[j] - g[j]);
    for (std::size_t k = 0; k < heavy_.size(); ++k) {
      step.dx[heavy_[k]] += solution[m + k];
      step.dual_error[heavy_[k]] += step.dx[heavy_[k]] / heavy_theta_[k];
    }
    set_primal_error(a_, delta_, r, step);
    return converged || iterations < iteration_limit_;
  }

  [[nodiscard]] int correctors() const override { return 0; }

 private:
  // θ > 1 marks the columns that look basic, since the problem is scaled so that x and z are of
  // one size. The heavy set must hold all of those, and works best with some to spare.
  void split(ConstView theta) {
    const std::size_t m = a_.rows();
    const auto basic = static_cast<std::size_t>(
        std::count_if(theta.begin(), theta.end(), [](double t) { return t > 1; }));
    std::size_t count = std::clamp(basic + basic / 4, m / 4, m);
    if (working_set_) count = std::min(count, working_set_size_);
    count = std::min(count, theta.size() - 1);
    assign(theta, capped_);
    std::nth_element(capped_.begin(), capped_.begin() + static_cast<std::ptrdiff_t>(count),
                     capped_.end(), std::greater<>());
    const double tau = capped_[count];

    heavy_.clear();
    inverse_excess_.clear();
    heavy_theta_.clear();
    for (std::size_t j = 0; j < theta.size(); ++j) {
      capped_[j] = theta[j];
      if (theta[j] <= heavy_margin * tau) continue;
      capped_[j] = tau;
      heavy_.push_back(j);
      inverse_excess_.push_back(1 / (theta[j] - tau));
      heavy_theta_.push_back(theta[j]);
    }
  }

  /// Factors diag(1/h) + weight · A_BᵀA_B.
  void factor_heavy_block(double weight) {
    const std::size_t order = heavy_.size();
    working_set_->hold(heavy_);
    const std::vector<std::size_t> all = all_indices(order);
    heavy_factor_.resize(order * order);
    for (std::size_t k = 0; k < order; ++k) {
      const View row = View(heavy_factor_).subspan(k * order, k + 1);
      working_set_->inner_products(k, std::span(all).first(k + 1), row);
      scale(weight, row);
      row[k] = row[k] * (1 + definite_margin) + inverse_excess_[k];
    }
    dense_cholesky(order, heavy_factor_);
  }

  void apply_system(ConstView v, View out, View work) const {
    const std::size_t m = a_.rows();
    a_.apply_transpose(v.first(m), work);
    for (std::size_t k = 0; k < heavy_.size(); ++k)
      out[m + k] = work[heavy_[k]] - inverse_excess_[k] * v[m + k];
    multiply(capped_, work, work);
    for (std::size_t k = 0; k < heavy_.size(); ++k) work[heavy_[k]] += v[m + k];
    a_.apply(work, out.first(m));
    for (std::size_t i = 0; i < m; ++i) out[i] += delta_[i] * v[i];
  }

  void precondition(ConstView v, View out) const {
    const std::size_t m = a_.rows();
    multiply(v.first(m), inverse_row_scale_, out.first(m));
    if (!working_set_) return multiply(v.subspan(m), inverse_column_scale_, out.subspan(m));
    assign(v.subspan(m), out.subspan(m));
    dense_cholesky_solve(heavy_factor_, out.subspan(m));
  }

  // A residual e in the second block moves x_j z_j by x_j e_j, which is √(μ θ_j) e_j near the path.
  [[nodiscard]] double centrality_error(ConstView residual) const {
    const ConstView second = residual.subspan(a_.rows());
    double worst = 0;
    for (std::size_t k = 0; k < second.size(); ++k)
      worst = std::max(worst, heavy_theta_[k] * square(second[k]));
    return std::sqrt(worst);
  }

  const LinearOperator& a_;
  std::size_t working_set_size_;
  std::size_t iteration_limit_;
  SolveContext& context_;
  std::optional<HeldColumns> working_set_;
  Vector heavy_factor_;
  Vector delta_;
  std::vector<std::size_t> heavy_;
  Vector capped_, inverse_excess_, heavy_theta_, inverse_row_scale_, inverse_column_scale_;
};

}  // namespace

NewtonSolverPtr make_split_newton(const LinearOperator& a, std::size_t working_set,
                                  std::size_t iteration_limit, SolveContext& context) {
  return std::make_unique<SplitNewton>(a, working_set, iteration_limit, context);
}

}  // namespace krylp
