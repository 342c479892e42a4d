// With the signs s of the support fixed, the objective is a quadratic whose minimum has
// correlations λ w s. Each step goes toward that until a coefficient reaches zero and leaves.
#include "factor/growing_cholesky.hpp"
#include "regression/restricted.hpp"

namespace krylp {
namespace {

// A column with less than this share of its square outside the support's span counts as dependent.
constexpr double dependent_share = 1e-11;
// One more column enters at a time for this many in the support, since a step's cost grows with it.
constexpr std::size_t support_per_entry = 24;
// Rounds in a row that may leave the support as it was, before rounding is blamed.
constexpr int most_idle_rounds = 3;

class ActiveSet {
 public:
  explicit ActiveSet(Restricted& problem)
      : problem_(problem),
        held_(problem.held),
        x_(problem.x),
        settled_(problem.x),
        sign_(x_.size()) {}

  void run(double goal, double allowance) {
    std::vector<std::size_t> support = problem_.penalty.support(x_);
    std::ranges::sort(support, std::greater(),
                      [&](std::size_t k) { return square(x_[k]) * held_.squared_norm(k); });
    for (const std::size_t k : support) enter(k, x_[k], true);
    for (int idle = 0; idle < most_idle_rounds && problem_.flops < allowance;) {
      const std::vector<std::size_t> before = active_;
      descend();
      const std::vector<std::pair<double, std::size_t>> violators = worst_violators(goal);
      if (violators.empty()) break;
      for (const auto& [violation, k] : violators)
        enter(k, held_.correlation(k), k == violators[0].second);
      idle = active_ == before ? idle + 1 : 0;
    }
    settle();
  }

 private:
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

  void count_triangle() { problem_.flops += square(static_cast<double>(active_.size())) / 2; }

  /// The longest step along `direction` that changes no sign, and the place that limits it.
  [[nodiscard]] std::pair<double, std::size_t> longest_step(ConstView direction,
                                                            double limit) const {
    std::pair longest(limit, active_.size());
    for (std::size_t p = 0; p < active_.size(); ++p) {
      const std::size_t k = active_[p];
      const bool is_free = problem_.threshold(k) == 0 && problem_.penalty.box().is_free(k);
      if (!is_free && sign_[k] * direction[p] < 0)
        longest = std::min(longest, {std::abs(x_[k] / direction[p]), p});
    }
    return longest;
  }

  /// Takes the step, and lets the coefficient that limited it leave. Returns whether there was one.
  bool advance(ConstView direction, double step, std::size_t place) {
    for (std::size_t p = 0; p < active_.size(); ++p) x_[active_[p]] += step * direction[p];
    if (place == active_.size()) return false;
    x_[active_[place]] = sign_[active_[place]] = 0;
    active_.erase(active_.begin() + static_cast<std::ptrdiff_t>(place));
    factor_.remove(place);
    count_triangle();
    return true;
  }

  void descend() {
    settle();
    Vector excesses(active_.size());
    std::ranges::transform(active_, excesses.begin(), [&](std::size_t k) { return excess(k); });
    while (true) {
      problem_.context.poll();
      Vector direction = excesses;
      factor_.solve_lower(direction);
      factor_.solve_upper(direction);
      count_triangle();
      count_triangle();
      const auto [step, place] = longest_step(direction, 1);
      if (!advance(direction, step, place)) return settle();
      excesses.erase(excesses.begin() + static_cast<std::ptrdiff_t>(place));
      scale(1 - step, excesses);
    }
  }

  [[nodiscard]] std::vector<std::pair<double, std::size_t>> worst_violators(double goal) {
    std::vector<std::pair<double, std::size_t>> violators;
    for (std::size_t k = 0; k < x_.size(); ++k) {
      if (sign_[k] != 0 || !(held_.squared_norm(k) > 0)) continue;
      const double violation =
          problem_.penalty.pull(k, held_.correlation(k)) - problem_.threshold(k);
      if (violation > goal * problem_.unit(k))
        violators.emplace_back(square(violation) / held_.squared_norm(k), k);
    }
    problem_.flops += held_.inner_product_flops() * static_cast<double>(x_.size());
    const std::size_t count = std::min(violators.size(), 1 + active_.size() / support_per_entry);
    std::ranges::partial_sort(violators, violators.begin() + static_cast<std::ptrdiff_t>(count),
                              std::greater());
    violators.resize(count);
    return violators;
  }

  /// Adds column k with the sign of `toward`. One that depends on the support takes another's place
  /// if `may_exchange`, and otherwise stays out.
  void enter(std::size_t k, double toward, bool may_exchange) {
    problem_.context.poll();
    sign_[k] = std::copysign(1.0, toward);
    while (true) {
      Vector coordinates(active_.size());
      held_.inner_products(k, active_, coordinates);
      factor_.solve_lower(coordinates);
      count_triangle();
      problem_.flops += held_.inner_product_flops() * static_cast<double>(active_.size());
      const double outside =
          held_.squared_norm(k) + problem_.ridge(k) - dot(coordinates, coordinates);
      if (outside > dependent_share * held_.squared_norm(k)) {
        factor_.append(std::move(coordinates), std::sqrt(outside));
        return active_.push_back(k);
      }
      if (!may_exchange || !exchange(k, std::move(coordinates))) break;
    }
    x_[k] = sign_[k] = 0;
  }

  /// Column k is the support times some u, so x_k may grow as x falls by u, with the same residual.
  /// This goes the way that lowers the penalty, and returns false if x_k is the first to reach
  /// zero.
  bool exchange(std::size_t k, Vector direction) {
    factor_.solve_upper(direction);
    scale(-sign_[k], direction);
    double slope = problem_.threshold(k);
    for (std::size_t p = 0; p < active_.size(); ++p)
      slope += direction[p] * sign_[active_[p]] * problem_.threshold(active_[p]);
    const bool grows = slope < 0;
    if (!grows) scale(-1, direction);
    const auto [step, place] = longest_step(direction, grows ? infinity : std::abs(x_[k]));
    if (step == infinity) return false;
    x_[k] += (grows ? step : -step) * sign_[k];
    return advance(direction, step, place);
  }

  Restricted& problem_;
  HeldColumns& held_;
  Vector& x_;
  Vector settled_;  ///< The x of the correlations.
  Vector sign_;     ///< 0 outside the support.
  std::vector<std::size_t> active_;
  GrowingCholesky factor_;
};

}  // namespace

void pivot_to_optimum(Restricted& problem, double goal, double allowance) {
  ActiveSet(problem).run(goal, allowance);
  problem.penalty.confine(problem.x);
}

double pivoting_flops(const Restricted& problem) {
  const auto count = static_cast<double>(count_nonzeros(problem.x));
  const bool fits = sizeof(double) * square(count) < problem.context.memory_limit();
  return fits ? square(count) * (count / 6 + problem.held.inner_product_flops() / 2) : infinity;
}

}  // namespace krylp
