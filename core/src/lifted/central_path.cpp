#include "lifted/central_path.hpp"

#include "ipm/interior_point.hpp"
#include "ipm/pins.hpp"
#include "newton/policy.hpp"
#include "support/scratch.hpp"
#include "synthesis/support_finish.hpp"

namespace krylp {
namespace {

// Before this gap the iterates say little about the support.
constexpr double identifying_gap = 0.1;
// A sparse point is nearer the optimum than its iterate, so it is tried from this many tolerances.
constexpr double trimming_margin = 3;
// Where the support is in doubt, this many groups are kept for each row.
constexpr double generous_fraction = 1.04;
// The last Newton system is that of the support but for the small weights of the others, so each
// correction with it gains digits, or none will.
constexpr int most_corrections = 10;
constexpr double least_correction_gain = 2;
// Steps past the tolerance that may be spent on finding a point with exact zeros.
constexpr int most_extra_steps = 6;
// Steps that may be spent on waiting until each atom is clearly in the support or out of it.
constexpr int clearing_steps = 2;
// Beside a knot of a long trend, the multipliers are so near their limits that this takes longer.
constexpr int analysis_clearing_steps = 8;
// An atom is clearly in or out if x and its multiplier differ by this factor.
constexpr double clear_ratio = 30;

/// Submits each iterate, and the sparse points that it hints at.
class RecoveryReferee final : public Referee {
 public:
  RecoveryReferee(Incumbent& incumbent, const LiftedForm& lifted, SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        lifted_(lifted),
        form_(lifted.form()),
        context_(context) {}

  void attend(ConicNewton& solver) override { solver_ = &solver; }

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    submit_iterate(point, residuals);
    const bool may_end_early = has_support_finish(problem_) && problem_.loss.is_exact() &&
                               residuals.quality.gap < identifying_gap;
    if (may_end_early || is_near_the_end(residuals)) {
      Pins pins(form_, point);
      std::ranges::fill(lifted_.e(View(pins.ratio)), infinity);
      if (may_end_early) try_few_nonzeros(point, pins);
      if (is_near_the_end(residuals) && !incumbent_.done()) {
        if (awaits_a_clear_support(pins))
          ++waited_steps_;
        else
          try_trimming(point, residuals, pins);
      }
    }
    if (incumbent_.finished() || incumbent_.is_limited_by_rounding()) ++extra_steps_;
    return {incumbent_.reported_quality(),
            incumbent_.done() || extra_steps_ > most_extra_steps + waited_steps_};
  }

 private:
  /// A x, from the image of all the variables.
  [[nodiscard]] Vector fitted(ConstView variables, ConstView image) const {
    Vector ax(image.begin(), image.begin() + std::ssize(problem_.b));
    if (lifted_.e.end > lifted_.e.begin) add_scaled(-1, lifted_.e(variables), ax);
    return ax;
  }

  void submit_iterate(const Iterate& point, const Residuals& residuals) {
    const ConstView given = lifted_.x(ConstView(point.x));
    Vector x = copied(given);
    problem_.penalty->confine(x);
    incumbent_.submit_interior(x, std::ranges::equal(x, given) ? fitted(point.x, residuals.ax)
                                                               : Side{*problem_.a, false}.image(x));
    const ConstView y = lifted_.data_rows(ConstView(point.y));
    Vector p(point.y.begin() + std::ssize(y), point.y.end());
    multiply(p, lifted_.link_scales(), p);
    scale(-1, p);
    const double multiple = 1 / lifted_.objective_scale();
    if (problem_.free_columns != nullptr ||
        (!p.empty() && problem_.analysis->penalty->has_zero_weights()))
      incumbent_.submit_pair(copied(y), copied(p), multiple);
    else
      incumbent_.submit_projected_dual({y, p, lifted_.x(ConstView(residuals.aty))}, multiple);
  }

  [[nodiscard]] bool is_near_the_end(const Residuals& residuals) const {
    const double own_gap = residuals.complementarity / std::abs(residuals.quality.objective);
    return incumbent_.finished() || own_gap < incumbent_.tolerance() || form_.pairs() == 0 ||
           worst_error(incumbent_.quality()) <= trimming_margin * incumbent_.tolerance();
  }

  // With λ the support is what the user reads, and an atom that is barely in or out changes the
  // objective by less than the tolerance. A step or two more tells most of those.
  [[nodiscard]] bool awaits_a_clear_support(const Pins& pins) const {
    return !problem_.loss.is_exact() &&
           waited_steps_ < (problem_.analysis != nullptr && !form_.cone_columns
                                ? analysis_clearing_steps
                                : clearing_steps) &&
           std::ranges::any_of(pins.ratio, [](double ratio) {
             return ratio > 1 / clear_ratio && ratio < clear_ratio;
           });
  }

  /// The variables, with those pinned whose ratio is under `least`.
  [[nodiscard]] static Vector trimmed(const Iterate& point, const Pins& pins, double least) {
    Vector variables = point.x;
    for (std::size_t j = 0; j < variables.size(); ++j) {
      if (pins.ratio[j] < least) variables[j] = pins.value[j];
    }
    return variables;
  }

  // A small support that has stopped changing can end basis pursuit many steps early.
  void try_few_nonzeros(const Iterate& point, const Pins& pins) {
    Vector sparse = trimmed(point, pins, 1);
    const std::size_t count = count_nonzeros(sparse);
    const bool is_steady = count == last_count_;
    last_count_ = count;
    const bool worth_a_try = incumbent_.finished() || (is_steady && count != failed_count_);
    if (!worth_a_try || 2 * count > problem_.b.size()) return;
    finish_on_support(incumbent_, std::move(sparse), point.y, false,
                      support_budget(*problem_.a, context_), context_);
    failed_count_ = count;
  }

  /// The ratio from which about as many groups are kept as there are rows, which is the most that a
  /// unique answer has. 0 if there is no such limit.
  [[nodiscard]] double generous_ratio(const Pins& pins) const {
    const Groups& groups = problem_.penalty->groups();
    const auto most =
        static_cast<std::size_t>(generous_fraction * static_cast<double>(problem_.b.size())) *
        groups.entries() / groups.count();
    if (problem_.analysis != nullptr || problem_.penalty->has_ridge() || most >= groups.entries())
      return 0;
    Vector sorted(pins.ratio.begin(),
                  pins.ratio.begin() + std::ssize(lifted_.x(ConstView(pins.ratio))));
    const auto last = sorted.begin() + static_cast<std::ptrdiff_t>(most - 1);
    std::ranges::nth_element(sorted, last, std::greater());
    return *last;
  }

  // The support is where x exceeds its multiplier z. Failing that, it is the likeliest m or so.
  void try_trimming(const Iterate& point, const Residuals& residuals, const Pins& pins) {
    const double generous = generous_ratio(pins);
    // More than that can be needed only where the optimum is not unique, which takes steps to see.
    const bool is_late = extra_steps_ >= (most_extra_steps + waited_steps_) / 2;
    submit_trimmed(is_late ? 1 : std::max(1.0, generous), point, residuals, pins);
    if (!incumbent_.done() && incumbent_.finished() && generous < 1 && (generous > 0 || is_late))
      submit_trimmed(generous > 0 ? generous : 1 / square(clear_ratio), point, residuals, pins);
  }

  /// Whether D x vanishes, to rounding, wherever u does.
  [[nodiscard]] bool has_zeros_of(ConstView variables, ConstView image) const {
    if (problem_.analysis == nullptr) return true;
    const ConstView u = lifted_.u(variables);
    Vector misses = zeros(u.size());
    for (std::size_t i = 0; i < u.size(); ++i)
      misses[i] = u[i] == 0 ? lifted_.link_rows(image)[i] / lifted_.link_scales()[i] : 0;
    return problem_.analysis->drop_rounding(lifted_.x(variables), misses).violation == 0 &&
           max_abs(misses) == 0;
  }

  // Pins the other variables, and lets those that are kept make up for them in the rows.
  void submit_trimmed(double least_ratio, const Iterate& point, const Residuals& residuals,
                      const Pins& pins) {
    Vector variables = trimmed(point, pins, least_ratio);
    const View x = lifted_.x(View(variables));
    // Synthesis has enough columns to leave the residual as it is.
    const bool keeps_residual = problem_.analysis == nullptr;
    const std::size_t moving =
        keeps_residual && problem_.loss.is_ball() ? x.size() : variables.size();
    const Scratch image(form_.rhs.size());
    const Scratch missing(image.size());
    const Vector no_dual_error = zeros(variables.size());
    NewtonStep step(image.size(), variables.size());
    double previous = infinity;
    for (int correction = 0;; ++correction) {
      // Corrections take an x that should be zero ever nearer, and never there.
      const double noise = keeps_residual ? 0 : machine_epsilon * max_abs(x);
      std::ranges::replace_if(
          x, [&](double value) { return std::abs(value) < noise; }, 0.0);
      problem_.penalty->confine(x);
      form_.matrix->apply(variables, image);
      if (has_zeros_of(variables, image)) incumbent_.submit_primal(x, fitted(variables, image));
      assign(form_.rhs, missing);
      if (!problem_.loss.is_exact() || (!keeps_residual && correction > 1))
        assign(lifted_.data_rows(keeps_residual ? ConstView(residuals.ax) : image.view()), missing);
      add_scaled(-1, image, missing);
      const double size = norm(missing);
      if (incumbent_.done() || correction == most_corrections || size == 0 ||
          !(least_correction_gain * size < previous))
        return;
      // D x must vanish to rounding, and so also where the iterate is in doubt.
      if (correction == 0 && !keeps_residual)
        solver_->hold([&](std::size_t j) { return pins.ratio[j] < least_ratio; },
                      lifted_.data_rows);
      previous = size;
      solver_->solve(no_dual_error, missing, {size / (10 * iterative_slack), infinity, infinity, 0},
                     step);
      for (std::size_t j = 0; j < moving; ++j) {
        if (pins.ratio[j] >= least_ratio) variables[j] += step.dx[j];
      }
    }
  }

  Incumbent& incumbent_;
  const Problem& problem_;
  const LiftedForm& lifted_;
  const StandardForm& form_;
  ConicNewton* solver_ = nullptr;
  SolveContext& context_;
  std::size_t last_count_ = 0;
  std::size_t failed_count_ = 0;
  int extra_steps_ = 0;
  int waited_steps_ = 0;
};

}  // namespace

void follow_central_path(Incumbent& incumbent, const LiftedForm& lifted, NewtonSolver& solver,
                         SolveContext& context) {
  RecoveryReferee referee(incumbent, lifted, context);
  run_interior_point(lifted.form(), solver, referee, context);
}

}  // namespace krylp
