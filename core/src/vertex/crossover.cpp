#include "vertex/crossover.hpp"

#include <krylp/options.hpp>

#include "solve/wide.hpp"
#include "support/polling.hpp"
#include "vertex/simplex_basis.hpp"

namespace krylp {
namespace {

// A basic variable within this fraction of the typical x, or of its own bound, is on that bound.
constexpr double bound_tolerance = 1e-12;
// An entry of a direction below this fraction of the largest is rounding, and blocks no step.
constexpr double negligible_pivot = 1e-10;
// A pivot that restores feasibility is at least this fraction of the largest that could.
constexpr double least_restoring_pivot = 1e-6;
// A new factor may drop a column, which must then be pushed again.
constexpr int most_rounds = 5;
constexpr int refinements = 3;

KRYLP_FUSED void subtract_columns(const SparseMatrix& columns, const double* x, Wide* sums) {
  for (std::size_t j = 0; j < columns.rows(); ++j) {
    for (std::size_t k = columns.row_start[j]; k < columns.row_start[j + 1] && x[j] != 0; ++k)
      sums[columns.column[k]].accumulate(-columns.value[k], x[j]);
  }
}

class Crossover {
 public:
  Crossover(const Polyhedron& polyhedron, Vector& reduced_cost, double negligible_cost, Vector& x)
      : columns_(polyhedron.columns),
        whole_(polyhedron),
        lower_(polyhedron.lower),
        upper_(polyhedron.upper),
        z_(reduced_cost),
        first_x_(x),
        first_z_(reduced_cost),
        allowed_rise_(negligible_cost),
        negligible_cost_(negligible_cost / 2),
        x_(x),
        basis_(columns_, put_on_bounds()),
        direction_(columns_.columns) {}

  CrossoverEnd run() {
    for (int round = 0; round < most_rounds; ++round) {
      solve_for_basics();
      for (std::size_t j = 0; j < x_.size(); ++j) {
        if (is_superbasic(j) && !push(j)) return CrossoverEnd::line;
      }
      renew_factor();
      restore_feasibility();
      if (!has_superbasic() && descend()) {
        renew_factor();
        restore_feasibility();
      }
      if (!has_superbasic()) {
        price();
        snap_degenerate_basics();
        return CrossoverEnd::vertex;
      }
    }
    return CrossoverEnd::failed;
  }

 private:
  /// How far a push can go, and the place of the basic variable that stops it, if one does.
  struct Block {
    double step = infinity;
    std::optional<std::size_t> place;
  };

  // Near the optimum each variable's distance from its bound, or else its reduced cost, is all but
  // zero. Returns the variables of the second kind.
  std::vector<std::size_t> put_on_bounds() {
    Vector distance(x_.size());
    Vector held_cost(x_.size());
    for (std::size_t j = 0; j < x_.size(); ++j) {
      const double bound = z_[j] > 0 ? lower_[j] : upper_[j];
      const double room = std::min(x_[j] - lower_[j], upper_[j] - x_[j]);
      distance[j] = std::isfinite(room) ? std::min(std::abs(room), std::abs(x_[j])) : 0;
      held_cost[j] = std::isfinite(bound) && lower_[j] < upper_[j] ? std::abs(z_[j]) : 0;
    }
    const double mean_distance = mean(distance);
    const double cost_size = mean(held_cost);
    std::vector<std::size_t> inside;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      const double bound = z_[j] > 0 ? lower_[j] : upper_[j];
      x_[j] = std::clamp(x_[j], lower_[j], upper_[j]);
      if (std::abs(x_[j] - bound) * cost_size < held_cost[j] * mean_distance)
        x_[j] = lower_[j] = upper_[j] = bound;
      if (is_inside(j)) inside.push_back(j);
    }
    Vector sizes;
    for (const std::size_t j : inside) sizes.push_back(distance[j]);
    size_ = typical_size(std::move(sizes));
    return inside;
  }

  [[nodiscard]] bool is_inside(std::size_t j) const {
    return x_[j] != lower_[j] && x_[j] != upper_[j];
  }
  [[nodiscard]] bool is_superbasic(std::size_t j) const {
    return !basis_.contains(j) && is_inside(j);
  }
  [[nodiscard]] bool has_superbasic() const {
    for (std::size_t j = 0; j < x_.size(); ++j) {
      if (is_superbasic(j)) return true;
    }
    return false;
  }
  [[nodiscard]] double tolerance_at(double bound) const {
    return bound_tolerance * size_ + 4 * machine_epsilon * std::abs(bound);
  }

  // Residuals in twice the precision make each basic value the nearest double, if B allows.
  void solve_for_basics() {
    for (int refinement = 0; refinement < refinements; ++refinement) {
      std::vector<Wide> residual(direction_.size());
      subtract_columns(columns_, x_.data(), residual.data());
      for (std::size_t i = 0; i < residual.size(); ++i)
        direction_[i] = residual[i].high + residual[i].low;
      basis_.solve(direction_);
      for (std::size_t i = 0; i < direction_.size(); ++i)
        x_[basis_.variables()[i]] += direction_[i];
    }
  }

  void renew_factor() {
    basis_.refactor();
    solve_for_basics();
  }

  /// Sets direction_ to how fast each basic variable falls as x_j rises, and lists those that do.
  void express(std::size_t j) {
    poll_current_solve();
    basis_.express(j, direction_);
    const double noise = negligible_pivot * std::max(1.0, max_abs(direction_));
    moving_.clear();
    for (std::size_t i = 0; i < direction_.size(); ++i) {
      if (std::abs(direction_[i]) > noise) moving_.push_back(i);
    }
  }

  // Harris's ratio test: of the variables that block within the tolerance, the largest pivot wins.
  [[nodiscard]] Block ratio_test(std::size_t j, double sign) const {
    const auto reach = [&](std::size_t place, double tolerances) {
      const std::size_t k = basis_.variables()[place];
      const bool falls = sign * direction_[place] > 0;
      const double bound = falls ? lower_[k] : upper_[k];
      if (std::isinf(bound)) return infinity;
      const double room = std::max(0.0, falls ? x_[k] - bound : bound - x_[k]);
      return (room + tolerances * tolerance_at(bound)) / std::abs(direction_[place]);
    };
    double longest = infinity;
    for (const std::size_t place : moving_) longest = std::min(longest, reach(place, 1));
    Block block{std::abs((sign > 0 ? upper_[j] : lower_[j]) - x_[j]), std::nullopt};
    if (block.step <= longest) return block;
    for (const std::size_t place : moving_) {
      if (reach(place, 0) <= longest &&
          (!block.place || std::abs(direction_[place]) > std::abs(direction_[*block.place])))
        block = {reach(place, 0), place};
    }
    return block;
  }

  void move(std::size_t j, double change) {
    x_[j] += change;
    for (const std::size_t place : moving_)
      x_[basis_.variables()[place]] -= change * direction_[place];
  }

  void exchange(std::size_t place, std::size_t j, double leaving_bound) {
    x_[basis_.variables()[place]] = leaving_bound;
    basis_.exchange(place, j, direction_);
    if (basis_.is_worn()) renew_factor();
  }

  // Moves x_j until it or a basic variable meets a bound: the shorter way, unless that costs.
  bool push(std::size_t j) {
    express(j);
    double slope = z_[j];
    for (const std::size_t place : moving_)
      slope -= z_[basis_.variables()[place]] * direction_[place];
    const Block up = ratio_test(j, 1);
    const Block down = ratio_test(j, -1);
    if (std::isinf(up.step) && std::isinf(down.step)) return false;
    bool goes_up = up.step < down.step;
    const double cost = goes_up ? slope * up.step : -slope * down.step;
    if (cost > negligible_cost_ / 2 && std::isfinite(std::max(up.step, down.step)))
      goes_up = !goes_up;
    else
      negligible_cost_ = std::max(0.0, negligible_cost_ - cost);

    step(j, goes_up, goes_up ? up : down);
    return true;
  }

  void step(std::size_t j, bool goes_up, const Block& block) {
    move(j, goes_up ? block.step : -block.step);
    if (block.place) {
      const std::size_t leaving = basis_.variables()[*block.place];
      exchange(*block.place, j,
               goes_up == (direction_[*block.place] > 0) ? lower_[leaving] : upper_[leaving]);
    } else {
      x_[j] = goes_up ? upper_[j] : lower_[j];
    }
  }

  /// Changes the duals so that the basic variables have no reduced cost.
  void price() {
    for (std::size_t i = 0; i < direction_.size(); ++i) direction_[i] = z_[basis_.variables()[i]];
    basis_.solve_transposed(direction_);
    for (std::size_t j = 0; j < z_.size(); ++j)
      z_[j] = basis_.contains(j) ? 0 : z_[j] - row_dot(columns_.view(), j, direction_.data());
  }

  [[nodiscard]] bool has_lost_optimality() const {
    double rise = 0;
    for (std::size_t j = 0; j < x_.size(); ++j) rise += first_z_[j] * (x_[j] - first_x_[j]);
    return rise > allowed_rise_;
  }

  // Such a mistake may also leave a vertex next to the optimal face. Steps of the primal simplex
  // method lead back. Returns whether there were any.
  bool descend() {
    std::size_t steps = 0;
    for (; steps < x_.size() && has_lost_optimality(); ++steps) {
      lower_ = whole_.lower;
      upper_ = whole_.upper;
      price();
      std::optional<std::size_t> steepest;
      for (std::size_t j = 0; j < z_.size(); ++j) {
        if (z_[j] != 0 && x_[j] != (z_[j] > 0 ? lower_[j] : upper_[j]) &&
            (!steepest || std::abs(z_[j]) > std::abs(z_[*steepest])))
          steepest = j;
      }
      if (!steepest) break;
      express(*steepest);
      const bool goes_up = z_[*steepest] < 0;
      const Block block = ratio_test(*steepest, goes_up ? 1 : -1);
      if (std::isinf(block.step)) break;
      step(*steepest, goes_up, block);
    }
    return steps > 0;
  }

  // A variable that was put on its bound by mistake leaves some basic ones beyond theirs. Steps of
  // the dual simplex method mend that, at the least cost.
  void restore_feasibility() {
    std::vector<char> is_given_up(x_.size());
    bool has_moved = false;
    for (std::size_t steps = 0; steps < x_.size(); ++steps) {
      std::optional<std::size_t> worst;
      double worst_excess = 1;
      for (std::size_t place = 0; place < direction_.size(); ++place) {
        const std::size_t k = basis_.variables()[place];
        const double bound = std::clamp(x_[k], lower_[k], upper_[k]);
        const double excess = std::abs(x_[k] - bound) / tolerance_at(bound);
        if (excess <= worst_excess || is_given_up[k] != 0) continue;
        worst = place;
        worst_excess = excess;
      }
      if (!worst) break;
      const std::size_t leaving = basis_.variables()[*worst];
      const bool is_restored = restore(*worst);
      has_moved = has_moved || is_restored;
      is_given_up[leaving] = static_cast<char>(!is_restored);
    }
    if (has_moved) renew_factor();
  }

  bool restore(std::size_t place) {
    const std::size_t leaving = basis_.variables()[place];
    const double bound = std::clamp(x_[leaving], lower_[leaving], upper_[leaving]);
    const double excess = x_[leaving] - bound;
    set_zero(direction_);
    direction_[place] = 1;
    basis_.solve_transposed(direction_);
    Vector row(x_.size());
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (!basis_.contains(j) && whole_.lower[j] < whole_.upper[j])
        row[j] = row_dot(columns_.view(), j, direction_.data());
    }
    const double least_pivot =
        std::max(least_restoring_pivot * max_abs(row), negligible_pivot * max_abs(direction_));
    std::optional<std::size_t> entering;
    double least_cost = infinity;
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (std::abs(row[j]) <= least_pivot) continue;
      const double change = excess / row[j];
      if (x_[j] == (change > 0 ? whole_.upper[j] : whole_.lower[j])) continue;
      // Of the variables that cost nothing, the one that moves least is the most stable.
      const double cost =
          std::max(0.0, z_[j] * change) + negligible_cost_ * std::abs(change) / size_;
      if (cost >= least_cost) continue;
      entering = j;
      least_cost = cost;
    }
    if (!entering) return false;
    express(*entering);
    if (std::ranges::count(moving_, place) == 0) return false;
    lower_[*entering] = whole_.lower[*entering];
    upper_[*entering] = whole_.upper[*entering];
    const double dual_step = z_[*entering] / row[*entering];
    add_scaled(-dual_step, row, z_);
    z_[leaving] -= dual_step;
    move(*entering, excess / direction_[place]);
    exchange(place, *entering, bound);
    return true;
  }

  void snap_degenerate_basics() {
    for (const std::size_t k : basis_.variables()) {
      for (const double bound : {lower_[k], upper_[k]}) {
        if (std::isfinite(bound) && std::abs(x_[k] - bound) <= tolerance_at(bound)) x_[k] = bound;
      }
    }
  }

  const SparseMatrix& columns_;
  const Polyhedron& whole_;
  Vector lower_, upper_;  ///< Of the optimal face, as far as it is known.
  Vector& z_;
  const Vector first_x_, first_z_;
  const double allowed_rise_;
  double negligible_cost_;  ///< What the pushes may still spend of that.
  Vector& x_;
  double size_ = 1;  ///< Of a typical x.
  SimplexBasis basis_;
  Vector direction_;
  std::vector<std::size_t> moving_;
};

}  // namespace

CrossoverEnd cross_over(const Polyhedron& polyhedron, Vector& reduced_cost, double negligible_cost,
                        Vector& x) {
  return Crossover(polyhedron, reduced_cost, negligible_cost, x).run();
}

}  // namespace krylp
