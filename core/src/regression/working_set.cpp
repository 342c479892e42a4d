#include "regression/working_set.hpp"

#include "factor/newton_factor.hpp"
#include "operator/columns.hpp"
#include "regression/coordinate_descent.hpp"
#include "regression/group_newton.hpp"

namespace krylp {
namespace {

// The set has as many more groups as the support has, and at least this many more columns.
constexpr std::size_t fewest_added = 64;
// Where that is few, it adds what it can hold for this fraction of the price of a product.
constexpr double holding_fraction = 0.5;
// After a solve that descent could not finish, it only prepares the next for pivoting.
constexpr double patience_after_pivoting = 0.4;
// Descent on groups gets this many sweeps, which is about what Newton's method would cost.
constexpr int group_sweeps = 20;

}  // namespace

bool WorkingSet::suits(const Problem& problem) {
  return problem.analysis == nullptr && problem.loss.is_squares() &&
         (problem.penalty->is_scalar() || !problem.penalty->has_bounds());
}

void WorkingSet::raise_ranks(const Problem& problem, double lambda, ConstView x,
                             ConstView correlations, View ranks) const {
  const Penalty& penalty = *problem.penalty;
  for (std::size_t g = 0; g < ranks.size(); ++g) {
    const double weight = penalty.weight(g);
    if (weight == 0)
      ranks[g] = held_.projects_out(penalty.groups().first(g)) ? -infinity : infinity;
    else if (penalty.size(g, x) != 0)
      ranks[g] = infinity;
    else
      ranks[g] = larger(ranks[g], penalty.dual_norm(g, correlations) / (lambda * weight));
  }
}

std::optional<double> WorkingSet::hold_likeliest(const Problem& problem, ConstView ranks,
                                                 double allowance) {
  const Groups& groups = problem.penalty->groups();
  const std::size_t group_size = groups.entries() / groups.count();
  const auto support = static_cast<std::size_t>(std::ranges::count(ranks, infinity));
  std::size_t added = std::max(support, fewest_added / group_size + 1);
  while (added < ranks.size() && held_.is_dense() &&
         held_.flops_for((support + 2 * added) * group_size, 2 * added * group_size) <
             holding_fraction * product_flops(*problem.a))
    added += added / 4 + 1;
  std::vector<std::size_t> chosen = all_indices(ranks.size());
  const auto last =
      chosen.begin() + static_cast<std::ptrdiff_t>(std::min(support + added, chosen.size()));
  std::ranges::nth_element(chosen, last, std::greater(), [&](std::size_t g) { return ranks[g]; });
  chosen.erase(last, chosen.end());
  std::erase_if(chosen, [&](std::size_t g) { return ranks[g] == -infinity; });
  std::ranges::sort(chosen);

  std::vector<std::size_t> columns;
  for (const std::size_t g : chosen) {
    for (std::size_t j = groups[g].begin; j < groups[g].end; ++j) columns.push_back(j);
  }
  const double flops = held_.flops_for(
      columns.size(),
      std::ranges::count_if(columns, [&](std::size_t j) { return !held_.place_of(j); }));
  if (columns.empty() || flops > allowance || columns.size() > held_.capacity() ||
      held_.bytes_for(columns.size()) > context_.memory_limit())
    return std::nullopt;
  held_.hold(std::move(columns));
  for (const std::size_t g : chosen_) is_held_[g] = 0;
  chosen_ = std::move(chosen);
  for (const std::size_t g : chosen_) is_held_[g] = 1;
  return flops;
}

double WorkingSet::violation_outside(ConstView ranks) const {
  double largest = 1;
  for (std::size_t g = 0; g < ranks.size(); ++g)
    largest = larger(largest, is_held_[g] != 0 ? 0 : ranks[g]);
  return largest - 1;
}

Vector WorkingSet::held_entries(ConstView x) const {
  Vector entries(held_.size());
  std::ranges::transform(held_.columns(), entries.begin(), [&](std::size_t j) { return x[j]; });
  return entries;
}

void WorkingSet::start_from(ConstView x, ConstView residual, ConstView correlations) {
  x_ = held_entries(x);
  held_.start_from(residual, correlations);
  lambda_ = 0;
  earlier_ = {};
}

void WorkingSet::continue_path(double lambda, double earlier_lambda, ConstView earlier_x) {
  lambda_ = lambda;
  if (earlier_lambda > 0) earlier_ = {earlier_lambda, held_entries(earlier_x)};
}

void WorkingSet::copy_point(View x) const {
  for (std::size_t k = 0; k < x_.size(); ++k) x[held_.columns()[k]] = x_[k];
}

double WorkingSet::solve(const Problem& problem, double goal, double exact_goal, double allowance) {
  Restricted restricted{held_, problem.penalty->of(chosen_), problem.loss.lambda(), x_, context_};
  Answer last{lambda_, x_};
  if (restricted.penalty.is_scalar())
    solve_scalars(restricted, goal, exact_goal, allowance);
  else
    solve_groups(restricted, goal, allowance);
  lambda_ = restricted.lambda;
  earlier_ = std::move(last);
  return restricted.flops;
}

// While the support stays the same, the lasso's answer is linear in λ, and the others nearly so.
void WorkingSet::extrapolate(Restricted& restricted) const {
  if (earlier_.lambda == 0 || earlier_.lambda == lambda_) return;
  Vector next = x_;
  blend((restricted.lambda - lambda_) / (earlier_.lambda - lambda_), earlier_.x, next);
  const Groups& groups = restricted.penalty.groups();
  for (std::size_t g = 0; g < groups.count(); ++g) {
    const View own = groups[g](View(next));
    if (!(dot(own, groups[g](ConstView(x_))) > 0)) set_zero(own);
  }
  restricted.try_point(std::move(next));
}

// Descent goes on until it has cost as much as pivoting would, so at most half of the work is lost.
void WorkingSet::solve_scalars(Restricted& restricted, double goal, double exact_goal,
                               double allowance) {
  const bool may_pivot = restricted.penalty.box_is_cone();
  const bool had_support = max_abs(x_) > 0;
  const bool is_path = lambda_ != 0 && lambda_ != restricted.lambda;
  if (!(is_path && factor_.serves(restricted))) {
    const double patience = descent_fell_short_ ? patience_after_pivoting : 1;
    const auto may_go_on = [&] {
      const double pivoting =
          pivoting_flops(restricted) + larger(0, support_factor_flops(restricted) - flops_lost_);
      return restricted.flops < std::min(allowance, may_pivot ? patience * pivoting : infinity);
    };
    extrapolate(restricted);
    const bool has_converged = descend_coordinates(restricted, goal, may_go_on);
    descent_fell_short_ = !has_converged && had_support;
    flops_lost_ =
        has_converged ? flops_lost_ + larger(0, restricted.flops - pivoting_flops(restricted)) : 0;
    if (has_converged || restricted.flops >= allowance) return;
  }
  pivot_to_optimum(restricted, factor_, exact_goal, allowance);
}

void WorkingSet::solve_groups(Restricted& restricted, double goal, double allowance) {
  extrapolate(restricted);
  if (!descent_fell_short_) {
    int sweeps = 0;
    if (descend_coordinates(restricted, goal, [&] {
          return sweeps++ < group_sweeps && restricted.flops < allowance;
        }))
      return;
    descent_fell_short_ = true;
  }
  descend_by_newton(restricted, goal, allowance);
}

}  // namespace krylp
