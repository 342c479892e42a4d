#include "recovery/plan.hpp"

#include "analysis/analysis_splitting.hpp"
#include "lifted/central_path.hpp"
#include "lifted/feasibility.hpp"
#include "operator/reading.hpp"
#include "quasi_newton/quasi_newton.hpp"
#include "recovery/sigma_search.hpp"
#include "regression/column_search.hpp"
#include "synthesis/first_order.hpp"
#include "synthesis/support_finish.hpp"
#include "synthesis/synthesis_splitting.hpp"

namespace krylp {
namespace {

// At a greater error, most of a first-order method's support is yet to leave. Growing one from
// nothing is then quicker.
constexpr double spurious_error = 0.5;

// A sparse factor of an image of n numbers costs, over all its Newton steps, about this many
// products of the splitting engine times √n.
constexpr double image_factor_products = 200;
// The passes over vectors in all the Newton steps cost as much as this many products.
constexpr double newton_pass_products = 3000;
// Over all the Newton steps, a dense factor of an m × n matrix takes this many flops times m · n ·
// min(m, n).
constexpr double dense_newton_flops = 30;

// A step of the quasi-Newton method takes as long as this many products of the splitting engine.
constexpr double products_per_model = 30;
// Few problems end within fewer steps, so a smaller allowance is not worth a try.
constexpr double fewest_useful_models = 100;

// Every product with a stored matrix reads all of it, and a few columns are cheap to take.
bool prefers_working_set(const Problem& problem) {
  return problem.is_stored || has_dense_products(*problem.a);
}

/// The price of one of the engine's products under analysis, in flops of a factorisation.
double engine_price(const Problem& problem) {
  return (product_price(*problem.a) + product_price(*problem.analysis->d)) / 2;
}

/// A sparse factor of an image is bound by its overheads, which its flops do not show. This is
/// their price in products of the engine; 0 for any other D.
double image_products(const Problem& problem) {
  const Analysis& analysis = *problem.analysis;
  const bool is_image =
      analysis.gram && (analysis.gram->laplacian == 0 || analysis.differences->dimensions() > 1);
  return is_image ? image_factor_products * std::sqrt(static_cast<double>(problem.a->columns()))
                  : 0;
}

/// What the factors may cost, in products of the engine, before anything is read or planned.
double guessed_factor_products(const Problem& problem) {
  const auto m = static_cast<double>(problem.a->rows());
  const auto n = static_cast<double>(problem.a->columns());
  const double dense = looks_dense(*problem.a) ? dense_newton_flops * m * n * std::min(m, n) : 0;
  return image_products(problem) + dense / engine_price(problem);
}

}  // namespace

Plan::Newton::Newton(const Problem& problem, const LinearOperator& stacked,
                     std::optional<std::size_t> support, SolveContext& context)
    : lifted(problem, stacked),
      // The columns of norms change at every step, so neither they nor mixed rows could be kept.
      policy(lifted.form().newton_matrix(), lifted.form().cone_columns ? std::nullopt : support,
             context,
             lifted.form().cone_columns || problem.analysis != nullptr ? nullptr
                                                                       : problem.row_mixer) {}

void Plan::run(Incumbent& incumbent, ConstView start) {
  const Problem& problem = incumbent.problem();
  const LinearOperator& a = *problem.a;
  support_.reset();
  newton_.reset();
  if (!incumbent.finished() && problem.loss.is_constraint() && a.rows() > a.columns())
    submit_unexplained_part(incumbent, support_budget(a, context_), context_);

  if (!incumbent.finished()) try_quasi_newton(incumbent, start);
  if (!incumbent.finished() && has_fast_path(problem)) {
    const Method fast = [&](Incumbent& own, ConstView from) { run_fast_paths(own, from); };
    problem.loss.is_ball() ? search_sigma(incumbent, start, fast, context_)
                           : fast(incumbent, start);
  }
  if (!incumbent.finished() && context_.allows_first_order()) try_splitting(incumbent);
  if (!incumbent.finished() && (newton_ || budget_ == infinity || !context_.allows_first_order())) {
    Newton& general = newton(problem);
    follow_central_path(incumbent, general.lifted, *general.policy.newton_solver(), context_);
  }
  if (problem.loss.is_ball()) finish_sigma(incumbent);

  // An ending without a verdict proves nothing. A ray may also show more than the first that was
  // found.
  if (!incumbent.certified()) settle_feasibility(incumbent, context_);
  if (incumbent.finished() || incumbent.is_limited_by_rounding() ||
      !context_.allows_first_order() || budget_ < infinity)
    return;
  problem.analysis != nullptr ? split_analysis(incumbent, {}, context_)
                              : split_synthesis(incumbent, {}, context_);
}

// It gets as many steps as cost what the factors would. Those need the entries of A, which an
// expensive operator gives up for about a product each row or column.
double Plan::quasi_newton_steps(const Problem& problem) {
  const LinearOperator& a = *problem.a;
  if (problem.analysis == nullptr)
    return problem.is_expensive && !prefers_working_set(problem)
               ? static_cast<double>(first_order_budget(a, context_)) / 2
               : 0;
  const double guess = factor_guess(problem);
  if (guess <= newton_pass_products) return 0;
  if (!favours_splitting_) favours_splitting_ = favours_splitting(problem);
  if (*favours_splitting_) return 0;
  const double reading = problem.is_expensive && !problem.is_stored
                             ? static_cast<double>(std::min(a.rows(), a.columns()))
                             : 0;
  return std::min(budget_, newton_pass_products + guess) / products_per_model + reading / 2;
}

void Plan::try_quasi_newton(Incumbent& incumbent, ConstView start) {
  const Problem& problem = incumbent.problem();
  if (!context_.allows_first_order() || !suits_quasi_newton(problem)) return;
  const double steps = quasi_newton_steps(problem);
  if (steps < fewest_useful_models) return;
  if (!spectrum_) spectrum_.emplace(problem, context_);
  run_quasi_newton(incumbent, *spectrum_, start, steps, context_);
}

bool Plan::has_fast_path(const Problem& problem) {
  if (!context_.allows_first_order() || problem.loss.outliers() != nullptr) return false;
  if (problem.analysis == nullptr) return !problem.loss.is_exact() || has_support_finish(problem);
  if (!chain_) chain_ = Chain::of(problem);
  return chain_->has_value();
}

// A fast transform has a working set only for the few coherent atoms that the first-order start
// could not tell apart.
void Plan::run_fast_paths(Incumbent& incumbent, ConstView start) {
  if (chain_ && *chain_) return (*chain_)->solve(incumbent, context_);
  const Problem& problem = incumbent.problem();
  const LinearOperator& a = *problem.a;
  const Penalty& penalty = *problem.penalty;
  const double search_flops = WorkingSet::suits(problem) ? column_search_flops(a, context_) : 0;
  const bool searches_first = starts_with_working_set(problem);
  if (searches_first)
    search_columns(incumbent, working_set(problem), start, search_flops, context_);
  if (incumbent.finished()) return;

  const bool searches_second = search_flops > 0 && !searches_first;
  if (const std::size_t budget = first_order_budget(a, context_); budget > 0)
    support_ = run_first_order(incumbent, searches_first ? Vector(incumbent.x()) : start, budget,
                               searches_second, context_);
  if (!searches_second || incumbent.finished() || 2 * support_.value_or(0) >= a.rows()) return;
  Vector afresh(worst_error(incumbent.quality()) > spurious_error ? a.columns() : 0);
  penalty.confine(afresh);
  search_columns(incumbent, working_set(problem), afresh, search_flops, context_);
}

// The engine goes first for as long as it expects to cost less than the interior-point method.
void Plan::try_splitting(Incumbent& incumbent) {
  const Problem& problem = incumbent.problem();
  if (problem.analysis != nullptr) return try_analysis_splitting(incumbent);
  const bool may_be_geometric =
      !problem.loss.is_exact() || !problem.penalty->is_scalar() || problem.penalty->has_ridge();
  if (const auto allowance = newton(problem).policy.splitting_first(may_be_geometric))
    split_synthesis(incumbent, *allowance, context_);
}

void Plan::try_analysis_splitting(Incumbent& incumbent) {
  const Problem& problem = incumbent.problem();
  const double guess = factor_guess(problem);
  if (guess >= budget_) return split_analysis(incumbent, {budget_}, context_);
  const auto true_products = [&] {
    const double products = newton(problem).policy.newton_flops() / engine_price(problem);
    return std::min(budget_, newton_pass_products + image_products(problem) + products);
  };
  if (guess > newton_pass_products)
    split_analysis(incumbent,
                   {.products = newton_pass_products + guess, .true_products = true_products},
                   context_);
  else if (const double products = true_products(); products > 2 * newton_pass_products)
    split_analysis(incumbent, {products}, context_);
}

double Plan::factor_guess(const Problem& problem) {
  if (!factor_guess_)
    factor_guess_ = context_.allows_factors() ? guessed_factor_products(problem) : infinity;
  return *factor_guess_;
}

Plan::Newton& Plan::newton(const Problem& problem) {
  if (!stacked_) stacked_ = stacked_operators(problem, context_);
  return newton_ ? *newton_ : newton_.emplace(problem, *stacked_, support_, context_);
}

bool Plan::starts_with_working_set(const Problem& problem) const {
  return context_.is_automatic() && WorkingSet::suits(problem) && prefers_working_set(problem);
}

WorkingSet& Plan::working_set(const Problem& problem) {
  return working_set_ ? *working_set_ : working_set_.emplace(problem, context_);
}

}  // namespace krylp
