// The objective is smooth in the groups that are not zero. For such a group, of norm r and
// direction u, the penalty adds (λ w / r)(I − u uᵀ) to the inner products of the columns. A group
// leaves when a step takes its r to zero, and enters along its correlations.
#include "regression/group_newton.hpp"

#include "factor/dense_cholesky.hpp"
#include "factor/newton_factor.hpp"

namespace krylp {
namespace {

// A Newton system is solved to this fraction of its right side, or to the root of the error if that
// is less.
constexpr double loosest_forcing = 0.1;
// The radial curvature is raised by this fraction, since more groups than rows make it singular.
constexpr double radial_damping = 1e-10;
constexpr int most_halvings = 20;
constexpr int most_newton_steps_on_groups = 200;
// A factor serves only until the support changes, so it is made once conjugate gradients have cost
// as much as this many factors.
constexpr double factors_of_patience = 3;
// A solve that has begun takes this many steps before it may start again with a new factor.
constexpr std::size_t least_conjugate_steps = 10;
// A solve that takes more steps than this has met rounding, and its direction is used as it is.
constexpr std::size_t most_conjugate_steps = 500;

/// A group that is not zero.
struct ActiveGroup {
  std::size_t number;
  Piece entries;         ///< Among those of the support.
  double norm, bending;  ///< r, and λ w / r.
};

class GroupNewton {
 public:
  explicit GroupNewton(Restricted& problem)
      : problem_(problem), held_(problem.held), groups_(problem.penalty.groups()) {}

  void run(double goal, double allowance) {
    for (int step = 0; step < most_newton_steps_on_groups && problem_.flops < allowance; ++step) {
      problem_.context.poll();
      double error = linearise();
      // A violation that is less than the error on the support may go when that does.
      if (enter_violators(std::max(goal, error))) error = linearise();
      if (error <= goal) return;
      const double forcing =
          std::max(std::min(loosest_forcing, std::sqrt(error)), goal / error / 2);
      if (!search_line(direction(forcing))) return;
    }
  }

 private:
  /// Sets the support and minus the gradient on it, and returns that gradient's largest size.
  double linearise() {
    const ConstView x = problem_.x;
    active_.clear();
    support_.clear();
    directions_.clear();
    descent_.clear();
    double error = 0;
    for (std::size_t g = 0; g < groups_.count(); ++g) {
      const double size = problem_.penalty.size(g, x);
      if (size == 0) continue;
      const Piece own = groups_[g];
      const ActiveGroup& group = active_.emplace_back(
          ActiveGroup{g,
                      {support_.size(), support_.size() + own.end - own.begin, g},
                      size,
                      problem_.threshold(g) / size});
      for (std::size_t k = own.begin; k < own.end; ++k) {
        support_.push_back(k);
        directions_.push_back(x[k] / size);
        descent_.push_back(held_.correlation(k) - (group.bending + problem_.ridge(g)) * x[k]);
      }
      error = std::max(error, norm(group.entries(ConstView(descent_))) / problem_.unit(g));
    }
    problem_.flops += held_.correlation_flops() * static_cast<double>(x.size());
    return error;
  }

  /// Gives each group at zero that is violated by more than `least` its best multiple of its
  /// correlations. Returns whether there was one.
  bool enter_violators(double least) {
    bool has_entered = false;
    std::vector<std::size_t> members;
    Vector correlations;
    Vector image;
    for (std::size_t g = 0; g < groups_.count(); ++g) {
      if (problem_.penalty.size(g, problem_.x) != 0) continue;
      members.clear();
      correlations.clear();
      for (std::size_t k = groups_.first(g); k < groups_.first(g + 1); ++k)
        correlations.push_back(held_.correlation(members.emplace_back(k)));
      const double size = norm(correlations);
      const double excess = size - problem_.threshold(g);
      if (!(excess > least * problem_.unit(g))) continue;
      scale(1 / size, correlations);
      image.resize(correlations.size());
      held_.multiply(members, correlations, image);
      const double length = excess / (dot(correlations, image) + problem_.ridge(g));
      for (std::size_t e = 0; e < members.size(); ++e)
        held_.move(members[e], problem_.x[members[e]] = length * correlations[e]);
      problem_.flops += 2 * held_.move_flops() * static_cast<double>(members.size());
      has_entered = true;
    }
    return has_entered;
  }

  [[nodiscard]] double own_curvature(const ActiveGroup& group, std::size_t e) const {
    return group.bending + problem_.ridge(group.number) +
           radial_damping * held_.squared_norm(support_[e]);
  }

  void apply_hessian(ConstView v, View out) {
    held_.multiply(support_, v, out);
    for (const ActiveGroup& group : active_) {
      const double radial = group.bending * radial_part(group, v);
      for (std::size_t e = group.entries.begin; e < group.entries.end; ++e)
        out[e] += own_curvature(group, e) * v[e] - radial * directions_[e];
    }
    problem_.flops += held_.multiply_flops(support_.size());
  }

  void factor_hessian() {
    const std::size_t order = support_.size();
    factor_.resize(order * order);
    for (const ActiveGroup& group : active_) {
      for (std::size_t e = group.entries.begin; e < group.entries.end; ++e) {
        const View row = one_of(View(factor_), order, e);
        held_.inner_products(support_[e], std::span(support_).first(e + 1), row);
        row[e] += own_curvature(group, e);
        for (std::size_t f = group.entries.begin; f <= e; ++f)
          row[f] -= group.bending * directions_[e] * directions_[f];
      }
    }
    dense_cholesky(order, factor_);
    factored_support_ = support_;
    problem_.flops += factor_flops();
  }

  [[nodiscard]] double factor_flops() const {
    const auto order = static_cast<double>(support_.size());
    if (sizeof(double) * square(order) > problem_.context.memory_limit()) return infinity;
    return square(order) * (order / 6 / factor_advantage + held_.inner_product_flops());
  }

  /// By the last factor, if it is of this support. Otherwise the columns count as orthogonal, which
  /// leaves a diagonal less one term of rank 1 for each group.
  void precondition(ConstView residual, View out) {
    if (factored_support_ == support_) {
      assign(residual, out);
      problem_.flops += static_cast<double>(factor_.size());
      return dense_cholesky_solve(factor_, out);
    }
    for (const ActiveGroup& group : active_) {
      double along = 0;
      double rest = 0;
      const auto diagonal = [&](std::size_t e) {
        return held_.squared_norm(support_[e]) + problem_.ridge(group.number);
      };
      for (std::size_t e = group.entries.begin; e < group.entries.end; ++e) {
        const double whole = diagonal(e) + group.bending;
        out[e] = whole > 0 ? 1 / whole : 0;
        along += directions_[e] * out[e] * residual[e];
        rest += square(directions_[e]) * out[e] * diagonal(e);
      }
      const double radial = rest > 0 ? group.bending * along / rest : 0;
      for (std::size_t e = group.entries.begin; e < group.entries.end; ++e)
        out[e] *= residual[e] + radial * directions_[e];
    }
  }

  /// By conjugate gradients, which start again if they get a new factor.
  Vector direction(double forcing) {
    const std::size_t order = support_.size();
    Vector solution(order);
    Vector residual = descent_;
    Vector search(order);
    Vector image(order);
    const double enough = forcing * norm(residual);
    double previous = infinity;
    for (std::size_t step = 0; step < most_conjugate_steps && norm(residual) > enough; ++step) {
      problem_.context.poll();
      if (problem_.flops - flops_at_factor_ > factors_of_patience * factor_flops() &&
          (step == 0 || step >= least_conjugate_steps)) {
        factor_hessian();
        flops_at_factor_ = problem_.flops;
        previous = infinity;
      }
      precondition(residual, image);
      const double size = dot(residual, image);
      scale_and_add(image, size / std::exchange(previous, size), search);
      apply_hessian(search, image);
      const double length = size / dot(search, image);
      if (!(length > 0 && length < infinity)) break;
      add_scaled(length, search, solution);
      add_scaled(-length, image, residual);
      ++problem_.context.krylov_iterations;
    }
    return solution;
  }

  [[nodiscard]] double radial_part(const ActiveGroup& group, ConstView direction) const {
    return dot(group.entries(direction), group.entries(ConstView(directions_)));
  }

  /// A group's norm and its direction each move as the model says. A straight line would add to the
  /// norm of a small group that turns.
  [[nodiscard]] Vector point_at(double step, ConstView direction) const {
    Vector next = problem_.x;
    for (const ActiveGroup& group : active_) {
      const View own = groups_[group.number](View(next));
      add_scaled(step, group.entries(direction), own);
      if (group.bending == 0) continue;
      const double radial = step * radial_part(group, direction);
      add_scaled(-radial, group.entries(ConstView(directions_)), own);
      const double size = group.norm + radial;
      scale(size > 4 * machine_epsilon * group.norm ? size / norm(own) : 0, own);
    }
    return next;
  }

  /// Tries the whole step, then the one at which the first group leaves, and then halves of that.
  bool search_line(ConstView direction) {
    if (problem_.try_point(point_at(1, direction))) return true;
    double step = 0.5;
    double first_exit = 1;
    for (const ActiveGroup& group : active_) {
      const double radial = radial_part(group, direction);
      if (group.bending > 0 && radial < 0) first_exit = std::min(first_exit, group.norm / -radial);
    }
    if (first_exit < 1) step = first_exit;
    for (int halving = 0; halving < most_halvings; ++halving, step /= 2) {
      if (problem_.try_point(point_at(step, direction))) return true;
    }
    return false;
  }

  Restricted& problem_;
  HeldColumns& held_;
  const Groups& groups_;
  std::vector<ActiveGroup> active_;
  std::vector<std::size_t> support_, factored_support_;
  Vector directions_, descent_, factor_;
  double flops_at_factor_ = 0;
};

}  // namespace

void descend_by_newton(Restricted& problem, double goal, double allowance) {
  GroupNewton(problem).run(goal, allowance);
}

}  // namespace krylp
