// With the signs s of the support fixed, the objective is a quadratic whose minimum has
// correlations λ w s. Each step goes toward that until a coefficient reaches zero and leaves.
#include "regression/active_set.hpp"

#include "factor/newton_factor.hpp"

namespace krylp {
namespace {

// A column with less than this fraction of its square outside the support's span is dependent.
constexpr double dependent_fraction = 1e-11;
// One more column enters at a time for this many in the support, since a step's cost grows with it.
constexpr std::size_t support_per_entry = 24;
// Rounds in a row that may leave the support as it was, before rounding is blamed.
constexpr int most_idle_rounds = 3;
// This many columns join the factor at a time, which lets the BLAS run at nearly full speed.
constexpr std::size_t entered_together = 48;
// Taking one column in this many out of a factor costs as much as making a new one.
constexpr std::size_t columns_per_removal = 8;
// Ridges that differ by less than this fraction differ by rounding.
constexpr double ridge_rounding = 1e-14;
// The solves with the factor that a usual step of a path takes.
constexpr double usual_solves = 10;

class ActiveSet {
 public:
  ActiveSet(Restricted& problem, SupportFactor& factor)
      : problem_(problem),
        held_(problem.held),
        x_(problem.x),
        settled_(problem.x),
        sign_(x_.size()),
        factor_(factor) {}

  void run(double goal, double allowance) {
    factor_support();
    for (int idle = 0; idle < most_idle_rounds && problem_.flops < allowance;) {
      const std::vector<std::size_t> before = active_;
      descend();
      const std::vector<std::size_t> violators = worst_violators(goal);
      if (violators.empty() && std::ranges::all_of(active_, [&](std::size_t k) {
            return std::abs(excess(k)) <= goal * problem_.unit(k);
          }))
        break;
      for (const std::size_t k : violators) sign_[k] = std::copysign(1.0, held_.correlation(k));
      enter(violators, 1);
      idle = active_ == before ? idle + 1 : 0;
    }
    settle();
  }

 private:
  void factor_support() {
    if (!factor_.serves(problem_)) {
      factor_.cholesky.clear();
      factor_.columns.clear();
      factor_.ridges.clear();
    }
    Vector unused(factor_.columns.size());
    for (std::size_t p = factor_.columns.size(); p-- > 0;) {
      const std::optional<std::size_t> k = held_.place_of(factor_.columns[p]);
      if (k && x_[*k] != 0)
        active_.push_back(*k);
      else
        factor_.remove(p, unused);
    }
    std::ranges::reverse(active_);
    for (const std::size_t k : active_) sign_[k] = std::copysign(1.0, x_[k]);
    std::vector<std::size_t> missing = problem_.penalty.support(x_);
    std::erase_if(missing, [&](std::size_t k) { return sign_[k] != 0; });
    for (const std::size_t k : missing) sign_[k] = std::copysign(1.0, x_[k]);
    std::ranges::sort(missing, std::greater(),
                      [&](std::size_t k) { return square(x_[k]) * held_.squared_norm(k); });
    enter(missing, missing.size());
  }

  /// Brings the correlations up to date with x.
  void settle() {
    for (std::size_t k = 0; k < x_.size(); ++k) {
      if (x_[k] == settled_[k]) continue;
      held_.move(k, x_[k] - settled_[k]);
      settled_[k] = x_[k];
      problem_.flops += held_.move_flops();
    }
  }

  [[nodiscard]] double excess(std::size_t k) const {
    return held_.correlation(k) - sign_[k] * problem_.threshold(k) - problem_.ridge(k) * x_[k];
  }

  void count_solves(double count) {
    problem_.flops += count * square(static_cast<double>(active_.size())) / 2;
  }

  /// The longest step along `direction` that changes no sign, and the place that limits it.
  [[nodiscard]] std::pair<double, std::size_t> longest_step(ConstView direction,
                                                            double limit) const {
    std::pair longest(limit, active_.size());
    for (std::size_t p = 0; p < active_.size(); ++p) {
      const std::size_t k = active_[p];
      if (!(sign_[k] * direction[p] < 0)) continue;
      const bool is_free = problem_.threshold(k) == 0 && problem_.penalty.box().is_free(k);
      if (!is_free) longest = std::min(longest, {std::abs(x_[k] / direction[p]), p});
    }
    return longest;
  }

  /// Takes the step, and lets the coefficient that limited it leave. Returns whether there was one.
  /// `solved` is as for GrowingCholesky::remove.
  bool advance(ConstView direction, double step, std::size_t place, Vector& solved) {
    for (std::size_t p = 0; p < active_.size(); ++p) x_[active_[p]] += step * direction[p];
    if (place == active_.size()) return false;
    x_[active_[place]] = sign_[active_[place]] = 0;
    active_.erase(active_.begin() + static_cast<std::ptrdiff_t>(place));
    factor_.remove(place, solved);
    count_solves(1);
    return true;
  }

  void descend() {
    settle();
    Vector half_solved(active_.size());
    std::ranges::transform(active_, half_solved.begin(), [&](std::size_t k) { return excess(k); });
    factor_.cholesky.solve_lower(half_solved);
    count_solves(1);
    while (true) {
      problem_.context.poll();
      Vector direction = half_solved;
      factor_.cholesky.solve_upper(direction);
      count_solves(1);
      const auto [step, place] = longest_step(direction, 1);
      if (!advance(direction, step, place, half_solved)) return settle();
      scale(1 - step, half_solved);
    }
  }

  [[nodiscard]] std::vector<std::size_t> worst_violators(double goal) {
    std::vector<std::pair<double, std::size_t>> violators;
    for (std::size_t k = 0; k < x_.size(); ++k) {
      if (sign_[k] != 0 || !(held_.squared_norm(k) > 0)) continue;
      const double violation =
          problem_.penalty.dual_norm(k, held_.correlation(k)) - problem_.threshold(k);
      if (violation > goal * problem_.unit(k))
        violators.emplace_back(square(violation) / held_.squared_norm(k), k);
    }
    problem_.flops += held_.correlation_flops() * static_cast<double>(x_.size());
    std::ranges::sort(violators, std::greater());
    std::vector<std::size_t> worst(
        std::min(violators.size(), 1 + active_.size() / support_per_entry));
    for (std::size_t k = 0; k < worst.size(); ++k) worst[k] = violators[k].second;
    return worst;
  }

  /// Adds those of these columns that do not depend on the support, and returns the others.
  std::vector<std::size_t> enter_independent(std::span<const std::size_t> columns) {
    problem_.context.poll();
    const std::size_t old = active_.size();
    std::vector<std::size_t> all = active_;
    all.insert(all.end(), columns.begin(), columns.end());
    Vector products(columns.size() * all.size());
    Vector least(columns.size());
    for (std::size_t c = 0; c < columns.size(); ++c) {
      const View row = one_of(View(products), columns.size(), c);
      held_.inner_products(columns[c], std::span(all).first(old + c + 1), row);
      row[old + c] += problem_.ridge(columns[c]);
      least[c] = dependent_fraction * held_.squared_norm(columns[c]);
    }
    problem_.flops += held_.inner_product_flops() * static_cast<double>(products.size());
    count_solves(1 + static_cast<double>(columns.size()) / factor_advantage);

    std::vector<std::size_t> dependent(columns.begin(), columns.end());
    for (const std::size_t c : factor_.cholesky.append_independent(products, least)) {
      active_.push_back(columns[c]);
      factor_.columns.push_back(held_.columns()[columns[c]]);
      factor_.ridges.push_back(problem_.ridge(columns[c]));
      std::erase(dependent, columns[c]);
    }
    return dependent;
  }

  /// Adds columns whose signs are set. Among the first `exchangeable`, one that depends on the
  /// support takes another's place. Any other such column stays out.
  void enter(std::span<const std::size_t> columns, std::size_t exchangeable) {
    for (std::size_t first = 0; first < columns.size(); first += entered_together) {
      for (const std::size_t k : enter_independent(
               columns.subspan(first, std::min(entered_together, columns.size() - first)))) {
        const bool may_exchange = std::ranges::count(columns.first(exchangeable), k) > 0;
        bool has_entered = false;
        while (may_exchange && !has_entered && exchange(k))
          has_entered = enter_independent({&k, 1}).empty();
        if (!has_entered) x_[k] = sign_[k] = 0;
      }
    }
  }

  /// Column k is the support times some u, so x_k may grow as x falls by u, with the same residual.
  /// This goes the way that lowers the penalty, and returns false if x_k is the first to reach
  /// zero.
  bool exchange(std::size_t k) {
    Vector direction(active_.size());
    held_.inner_products(k, active_, direction);
    factor_.cholesky.solve_lower(direction);
    factor_.cholesky.solve_upper(direction);
    count_solves(2);
    scale(-sign_[k], direction);
    double slope = problem_.threshold(k);
    for (std::size_t p = 0; p < active_.size(); ++p)
      slope += direction[p] * sign_[active_[p]] * problem_.threshold(active_[p]);
    const bool grows = slope < 0;
    if (!grows) scale(-1, direction);
    const auto [step, place] = longest_step(direction, grows ? infinity : std::abs(x_[k]));
    if (step == infinity) return false;
    x_[k] += (grows ? step : -step) * sign_[k];
    Vector unused(active_.size());
    return advance(direction, step, place, unused);
  }

  Restricted& problem_;
  HeldColumns& held_;
  Vector& x_;
  Vector settled_;                   ///< The x of the correlations.
  Vector sign_;                      ///< 0 outside the support.
  std::vector<std::size_t> active_;  ///< The factor's columns, by their places among the held.
  SupportFactor& factor_;
};

}  // namespace

bool SupportFactor::serves(const Restricted& problem) const {
  std::size_t removals = 0;
  for (std::size_t p = 0; p < columns.size(); ++p) {
    const std::optional<std::size_t> k = problem.held.place_of(columns[p]);
    if (!k || problem.x[*k] == 0)
      ++removals;
    else if (std::abs(problem.ridge(*k) - ridges[p]) > ridge_rounding * ridges[p])
      return false;
  }
  return removals * columns_per_removal < columns.size();
}

void SupportFactor::remove(std::size_t place, Vector& solved) {
  cholesky.remove(place, solved);
  columns.erase(columns.begin() + static_cast<std::ptrdiff_t>(place));
  ridges.erase(ridges.begin() + static_cast<std::ptrdiff_t>(place));
}

void pivot_to_optimum(Restricted& problem, SupportFactor& factor, double goal, double allowance) {
  ActiveSet(problem, factor).run(goal, allowance);
  problem.penalty.confine(problem.x);
}

double pivoting_flops(const Restricted& problem) {
  return usual_solves * square(static_cast<double>(count_nonzeros(problem.x))) / 2;
}

double support_factor_flops(const Restricted& problem) {
  const std::size_t order = count_nonzeros(problem.x);
  if (GrowingCholesky::bytes_for(order) > problem.context.memory_limit()) return infinity;
  const auto count = static_cast<double>(order);
  return square(count) * (count / 6 / factor_advantage + problem.held.inner_product_flops() / 2);
}

}  // namespace krylp
