#include "recovery/plan.hpp"

#include <array>

#include "analysis/analysis_splitting.hpp"
#include "analysis/lifted.hpp"
#include "lifted/central_path.hpp"
#include "lifted/feasibility.hpp"
#include "newton/policy.hpp"
#include "operator/side.hpp"
#include "recovery/sigma_search.hpp"
#include "regression/column_search.hpp"
#include "synthesis/first_order.hpp"
#include "synthesis/support_finish.hpp"
#include "synthesis/synthesis_splitting.hpp"

namespace krylp {
namespace {

constexpr std::array regularising_lambdas{1e-5, 1e-8, 1e-11};
// At a greater error, most of a first-order method's support is yet to leave. Growing one from
// nothing is then quicker.
constexpr double spurious_error = 0.5;
// A tall A is searched for a ray with this many products before an analysis solve.
constexpr std::size_t early_ray_products = 300;

// Under a smooth kernel the equations are dependent to rounding, and their duals drift without
// bound. A small λ holds them, and shows a support on which the fit is exact.
void pursue_regularised(Incumbent& incumbent, std::optional<std::size_t> support,
                        SolveContext& context) {
  for (const double lambda : regularising_lambdas) {
    if (incumbent.finished() && !incumbent.lacks_zeros()) return;
    const Problem penalised = incumbent.problem().with(Loss::squares(lambda));
    Incumbent inner(penalised, incumbent.tolerance() / 10);
    const StandardForm form = standard_form(penalised);
    follow_central_path(inner, form,
                        *Policy(form.newton_matrix(), support, context).newton_solver(), context);
    const Vector y = inner.y();
    incumbent.offer_dual(y, Side{*penalised.a, true}.image(y));
    const Vector image = Side{*penalised.a, false}.image(inner.x());
    inner.is_interior() ? incumbent.offer_interior(inner.x(), image)
                        : incumbent.offer_primal(inner.x(), image);
    finish_on_few_columns(incumbent, inner.x(), y, support_budget(*penalised.a, context), context);
  }
}

}  // namespace

void Plan::run(Incumbent& incumbent, ConstView start) {
  if (incumbent.problem().analysis != nullptr) return pursue_analysis(incumbent);
  if (!incumbent.problem().loss.is_ball()) return pursue(incumbent, start);
  search_sigma(
      incumbent, start, [&](Incumbent& inner, ConstView from) { pursue(inner, from); }, context_);
}

HeldColumns& Plan::held_columns(const Problem& problem) {
  if (!held_)
    held_.emplace(*problem.a, problem.penalty->is_nonnegative() ? nullptr : problem.free_columns);
  return *held_;
}

void Plan::pursue_analysis(Incumbent& incumbent) {
  const Problem& problem = incumbent.problem();
  if (problem.loss.is_constraint() && problem.a->rows() > problem.a->columns())
    offer_unexplained_part(incumbent, early_ray_products, context_);
  if (incumbent.finished()) return;

  const double allowance = lifted_price(problem, context_);
  split_analysis(incumbent, allowance, context_);
  if (!incumbent.finished() && problem.loss.is_constraint())
    settle_feasibility(incumbent, context_);
  if (incumbent.finished() || allowance == infinity) return;
  solve_lifted(incumbent, context_);
  if (!incumbent.finished()) split_analysis(incumbent, infinity, context_);
}

void Plan::pursue(Incumbent& incumbent, ConstView start) {
  const Problem& problem = incumbent.problem();
  const LinearOperator& a = *problem.a;
  const bool exact = problem.loss.is_exact();
  if (exact && a.rows() > a.columns())
    offer_unexplained_part(incumbent, support_budget(a, context_), context_);
  if (incumbent.finished()) return;

  // Every product with a stored matrix reads all of it, so a working set goes first. A fast
  // transform has one only for the few coherent atoms that the first-order start could not tell
  // apart.
  const double search_flops = exact ? 0 : column_search_flops(a, context_);
  const bool searches_first = search_flops > 0 && (problem.is_stored || has_dense_products(a));
  if (searches_first)
    search_columns(incumbent, held_columns(problem), start, search_flops, context_);
  if (incumbent.finished()) return;

  const bool searches_second = search_flops > 0 && !searches_first;
  std::optional<std::size_t> support;
  if (const std::size_t budget = first_order_budget(a, context_); budget > 0)
    support = run_first_order(incumbent, searches_first ? Vector(incumbent.x()) : start, budget,
                              searches_second, context_);
  if (searches_second && !incumbent.finished() && 2 * support.value_or(0) < a.rows())
    search_columns(
        incumbent, held_columns(problem),
        worst_error(incumbent.quality()) > spurious_error ? Vector(a.columns()) : Vector(),
        search_flops, context_);
  if (incumbent.finished()) return;

  // The engine takes sigma as it is, so it works on the problem that the user posed.
  const StandardForm form = standard_form(problem);
  // Cones turn the columns at every step, so no working set of them could be kept.
  if (form.cones) support.reset();
  Policy policy(form.newton_matrix(), support, context_, form.cones ? nullptr : problem.row_mixer);
  if (const auto allowance = policy.splitting_first(!exact || form.cones))
    split_synthesis(incumbent.outermost(), *allowance, context_);
  if (incumbent.finished()) return;

  follow_central_path(incumbent, form, *policy.newton_solver(), context_);
  if (exact && !incumbent.finished()) settle_feasibility(incumbent, context_);
  if (exact) pursue_regularised(incumbent, support, context_);
  if (!incumbent.finished() && allows_first_order(context_))
    split_synthesis(incumbent.outermost(), {}, context_);
}

}  // namespace krylp
