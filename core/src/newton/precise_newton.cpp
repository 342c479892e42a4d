// Newton steps in twice the working precision. The weights of a badly scaled or degenerate model
// span more than the sixteen digits that a factor of doubles can tell apart.
#include "factor/augmented_factor.hpp"
#include "newton/newton_solver.hpp"
#include "solve/wide.hpp"

namespace krylp {
namespace {

// The direct solve, and a refinement that removes what the border's boost changed.
constexpr int solves = 2;

using WideVector = std::vector<Wide>;

void multiply_rows(const SparseView& a, const WideVector& x, WideVector& out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    out[i] = 0;
    for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k)
      out[i] += x[a.column[k]] * a.value[k];
  }
}

void round_into(const WideVector& values, View out) {
  std::ranges::transform(values, out.begin(),
                         [](Wide value) { return static_cast<double>(value); });
}

class PreciseNewton final : public NewtonSolver {
 public:
  PreciseNewton(AugmentedLayout layout, SolveContext& context)
      : by_row_(layout.by_row),
        by_column_(layout.by_column),
        factor_(std::move(layout)),
        context_(context) {}

  void prepare(ConstView theta, double delta) override {
    context_.use_method("cholesky");
    theta_ = theta;
    delta_ = delta;
    factor_.factor(theta, delta);
  }

  bool solve(ConstView g, ConstView r, const NewtonAccuracy& /*accuracy*/,
             NewtonStep& step) override {
    WideVector dy(r.size());
    WideVector residual(r.size());
    WideVector at_dy(g.size());
    WideVector dx(g.size());
    for (int solved = 0;; ++solved) {
      for (std::size_t j = 0; j < dx.size(); ++j) dx[j] = (at_dy[j] - g[j]) * theta_[j];
      multiply_rows(by_row_, dx, residual);
      for (std::size_t i = 0; i < dy.size(); ++i) residual[i] = r[i] - residual[i] - dy[i] * delta_;
      if (solved == solves) break;
      factor_.solve(residual);
      for (std::size_t i = 0; i < dy.size(); ++i) dy[i] += residual[i];
      multiply_rows(by_column_->view(), dy, at_dy);
      ++context_.krylov_iterations;
    }
    round_into(dx, step.dx);
    round_into(dy, step.dy);
    round_into(at_dy, step.at_dy);
    round_into(residual, step.residual);
    return true;
  }

  [[nodiscard]] int correctors() const override { return 2; }

 private:
  SparseView by_row_;
  std::shared_ptr<const SparseMatrix> by_column_;
  AugmentedFactor<Wide> factor_;
  SolveContext& context_;
  ConstView theta_;
  double delta_ = 0;
};

}  // namespace

NewtonSolverPtr make_precise_newton(const LinearOperator& a, double most_flops,
                                    SolveContext& context) {
  std::optional<AugmentedLayout> layout = choose_layout(a, context.memory_limit(), context);
  if (layout) dissect(*layout, context);
  if (!layout || layout->plan.cost.flops > most_flops ||
      2 * layout->plan.cost.bytes > context.memory_limit())
    return nullptr;
  return std::make_unique<PreciseNewton>(std::move(*layout), context);
}

}  // namespace krylp
