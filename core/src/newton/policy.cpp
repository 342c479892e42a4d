#include "newton/policy.hpp"

#include <fmt/core.h>

#include <krylp/error.hpp>

#include "newton/working_set.hpp"

namespace krylp {
namespace {

// A factorisation runs at about this many times the flop rate of products and vector updates.
constexpr double factor_speedup = 6;
// A Krylov method that could not take this many steps for the price of a factor is not tried.
constexpr double fewest_useful_steps = 150;
constexpr double typical_newton_iterations = 15;
// What the first-order start may lose, as a share of the interior-point solve that it may save.
constexpr double first_order_share = 0.25;
constexpr double fewest_first_order_products = 100;
constexpr double most_first_order_products = 20000;
constexpr std::size_t split_iteration_limit = 3000;
// Beyond this, factoring the working set costs more than the products that it saves.
constexpr std::size_t largest_working_set = 8000;

/// Runs a cheap iterative solver for as long as it converges, then factors for good.
class Handover final : public NewtonSolver {
 public:
  Handover(NewtonSolverPtr first, NewtonSolverPtr second)
      : current_(std::move(first)), next_(std::move(second)) {}

  void prepare(ConstView theta, double delta) override {
    theta_ = theta;
    delta_ = delta;
    current_->prepare(theta, delta);
  }

  bool solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy, NewtonStep& step) override {
    const bool converged = current_->solve(g, r, accuracy, step);
    if (converged || !next_) return converged;
    current_ = std::move(next_);
    current_->prepare(theta_, delta_);
    return current_->solve(g, r, accuracy, step);
  }

  [[nodiscard]] int correctors() const override { return current_->correctors(); }
  [[nodiscard]] bool is_factored() const override { return current_->is_factored(); }

 private:
  NewtonSolverPtr current_, next_;
  ConstView theta_;
  double delta_ = 0;
};

// One product with the vector updates that go with it, in flops of a factorisation.
double product_price(const LinearOperator& a) {
  return factor_speedup *
         (a.costs().product_flops + 10 * static_cast<double>(a.rows() + a.columns()));
}

double products_per_dense_factor(const LinearOperator& a, const SolveContext& context) {
  const FactorCost cost = dense_factor_cost(a);
  return cost.bytes <= context.memory_limit() ? cost.flops / product_price(a) : infinity;
}

std::unique_ptr<NormalFactor> factor_within_limit(const LinearOperator& a, SolveContext& context) {
  auto factor =
      a.entries() ? make_sparse_factor(a, context.memory_limit(), context) : make_dense_factor(a);
  if (factor && factor->cost().bytes > context.memory_limit()) factor.reset();
  return factor;
}

// The working set holds the support twice over, so that it also serves while that is uncertain.
std::size_t working_set_size(const LinearOperator& a, std::optional<std::size_t> support,
                             const SolveContext& context) {
  const std::size_t capacity =
      std::min(largest_working_set, WorkingSet::capacity_within(context.memory_limit() / 2));
  if (!support || *support + *support / 4 > capacity) return 0;
  return std::min({2 * *support + 100, capacity, a.rows(), a.columns()});
}

NewtonSolverPtr choose_automatically(const LinearOperator& a, std::optional<std::size_t> support,
                                     SolveContext& context) {
  std::unique_ptr<NormalFactor> factor = factor_within_limit(a, context);
  const bool has_rows = a.entries().has_value();
  const std::size_t working_set = working_set_size(a, support, context);
  if (!factor) {
    return has_rows && !support ? make_krylov_newton(LinearSolver::mrne, a, 0, context)
                                : make_split_newton(a, working_set, split_iteration_limit, context);
  }

  // An iteration has two solves, and a Krylov step with its sweeps is worth three products.
  const double steps = factor->cost().flops / (6 * product_price(a));
  NewtonSolverPtr factored = make_factored_newton(a, std::move(factor), context);
  if (steps < fewest_useful_steps) return factored;
  const auto limit = static_cast<std::size_t>(steps);
  if (has_rows)
    return std::make_unique<Handover>(make_krylov_newton(LinearSolver::mrne, a, limit, context),
                                      std::move(factored));
  if (working_set > 0 && working_set <= a.rows() / 2) {
    return std::make_unique<Handover>(make_split_newton(a, working_set, limit, context),
                                      std::move(factored));
  }
  return factored;
}

}  // namespace

NewtonSolverPtr choose_newton_solver(const LinearOperator& a, std::optional<std::size_t> support,
                                     SolveContext& context) {
  const LinearSolver name = context.options().linear_solver;
  if (name == LinearSolver::automatic) return choose_automatically(a, support, context);
  if (name == LinearSolver::matrix_free)
    return make_split_newton(a, 0, split_iteration_limit, context);
  if (name != LinearSolver::cholesky) return make_krylov_newton(name, a, 0, context);
  if (auto factor = factor_within_limit(a, context))
    return make_factored_newton(a, std::move(factor), context);
  throw InputError(
      fmt::format("the Cholesky factor for {} rows does not fit in the memory limit of {:.4g} MiB; "
                  "raise the limit, or choose the "
                  "linear solver auto or matrix-free",
                  a.rows(), context.memory_limit() / 0x1p20));
}

std::size_t first_order_budget(const LinearOperator& a, const SolveContext& context) {
  const LinearSolver name = context.options().linear_solver;
  if (name != LinearSolver::automatic && name != LinearSolver::matrix_free) return 0;
  const double worth =
      name == LinearSolver::matrix_free
          ? infinity
          : first_order_share * typical_newton_iterations * products_per_dense_factor(a, context);
  return worth < fewest_first_order_products
             ? 0
             : static_cast<std::size_t>(std::min(worth, most_first_order_products));
}

std::size_t support_budget(const LinearOperator& a, const SolveContext& context) {
  const bool factors = context.options().linear_solver != LinearSolver::matrix_free;
  return static_cast<std::size_t>(
      std::clamp(factors ? products_per_dense_factor(a, context) : infinity, 150.0, 1000.0));
}

}  // namespace krylp
