#include "lifted/central_path.hpp"

#include "ipm/interior_point.hpp"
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
constexpr double generous_share = 1.04;
// The last Newton system is that of the support but for the small weights of the others, so each
// correction with it gains digits, or none will.
constexpr int most_corrections = 6;
constexpr double least_correction_gain = 2;
// Steps past the tolerance that may be spent on telling the support.
constexpr int most_extra_steps = 6;
constexpr int clearing_steps = 2;
// An atom is clearly in or out if x and its multiplier differ by this factor.
constexpr double clear_ratio = 30;

/// Offers each iterate, and the sparse points that it hints at.
class RecoveryReferee final : public Referee {
 public:
  RecoveryReferee(Incumbent& incumbent, const StandardForm& form, NewtonSolver& solver,
                  SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        form_(form),
        solver_(solver),
        context_(context),
        ratios_(problem_.penalty->groups().count()),
        sparse_(problem_.a->columns()) {}

  Verdict review(const Iterate& point, const Residuals& residuals) override {
    incumbent_.offer_dual(point.y, residuals.aty);
    incumbent_.offer_interior(point.x, residuals.ax);
    if (residuals.quality.gap < identifying_gap || incumbent_.finished()) {
      problem_.penalty->support_ratios(form_, point, ratios_);
      try_few_nonzeros(point);
      if (is_near_the_end() && !is_done() && !awaits_a_clear_support())
        try_trimming(point, residuals);
    }
    if (incumbent_.finished()) ++extra_steps_;
    return {incumbent_.reported_quality(), is_done() || extra_steps_ > most_extra_steps};
  }

 private:
  [[nodiscard]] bool is_done() const { return incumbent_.finished() && !incumbent_.lacks_zeros(); }
  [[nodiscard]] bool is_near_the_end() const {
    return incumbent_.finished() ||
           worst_error(incumbent_.quality()) <= trimming_margin * incumbent_.tolerance();
  }

  // With λ the support is what the user reads, and an atom that is barely in or out changes the
  // objective by less than the tolerance. A step or two more tells most of those.
  [[nodiscard]] bool awaits_a_clear_support() const {
    return problem_.loss.is_squares() && extra_steps_ < clearing_steps &&
           std::ranges::any_of(ratios_, [](double ratio) {
             return ratio > 1 / clear_ratio && ratio < clear_ratio;
           });
  }

  /// Sets sparse_ to x where the ratio is at least `least`, and returns how many that is.
  std::size_t keep_from(double least, ConstView x) {
    std::size_t count = 0;
    for (std::size_t g = 0; g < ratios_.size(); ++g) {
      const Piece entries = problem_.penalty->groups()[g];
      const bool is_kept = ratios_[g] >= least;
      for (std::size_t j = entries.begin; j < entries.end; ++j) sparse_[j] = is_kept ? x[j] : 0;
      count += is_kept ? entries.end - entries.begin : 0;
    }
    return count;
  }

  // A small support that has stopped changing can end basis pursuit many steps early.
  void try_few_nonzeros(const Iterate& point) {
    const std::size_t count = keep_from(1, point.x);
    const bool is_steady = count == last_count_;
    last_count_ = count;
    const bool worth_a_try = incumbent_.finished() || (is_steady && count != failed_count_);
    if (problem_.loss.is_squares() || !worth_a_try || 2 * count > problem_.b.size()) return;
    finish_on_support(incumbent_, sparse_, point.y, false, support_budget(*problem_.a, context_),
                      context_);
    failed_count_ = count;
  }

  // The support is where x exceeds its multiplier z. Failing that, it is the likeliest m or so.
  void try_trimming(const Iterate& point, const Residuals& residuals) {
    const auto most =
        static_cast<std::size_t>(generous_share * static_cast<double>(problem_.b.size()));
    double generous = 0;
    if (most < ratios_.size()) {
      Vector sorted = ratios_;
      std::nth_element(sorted.begin(), sorted.begin() + static_cast<std::ptrdiff_t>(most - 1),
                       sorted.end(), std::greater<>());
      generous = sorted[most - 1];
    }
    // More than that can be needed only where the optimum is not unique, which takes steps to see.
    const bool is_late = extra_steps_ >= most_extra_steps / 2;
    offer_trimmed(is_late ? 1 : std::max(1.0, generous), point, residuals);
    if (!is_done() && generous < 1 && (generous > 0 || is_late) && incumbent_.finished())
      offer_trimmed(generous, point, residuals);
  }

  // Drops the other coefficients, and lets those that are kept make up for them in A x.
  void offer_trimmed(double least_ratio, const Iterate& point, const Residuals& residuals) {
    keep_from(least_ratio, point.x);
    const LinearOperator& a = *problem_.a;
    const Scratch image(a.rows());
    const Scratch missing(a.rows());
    const Vector no_dual_error(a.columns());
    NewtonStep step(a.rows(), a.columns());
    double previous = infinity;
    for (int correction = 0;; ++correction) {
      a.apply(sparse_, image);
      incumbent_.offer_primal(sparse_, image);
      assign(problem_.loss.is_squares() ? residuals.ax : problem_.b, missing);
      add_scaled(-1, image, missing);
      const double size = norm(missing);
      if (is_done() || correction == most_corrections || !(least_correction_gain * size < previous))
        return;
      previous = size;
      solver_.solve(no_dual_error, missing, {size / (10 * iterative_slack), infinity, infinity, 0},
                    step);
      if (form_.cones) form_.cones->reflect(step.dx);
      for (const std::size_t j : problem_.penalty->support(sparse_)) sparse_[j] += step.dx[j];
      problem_.penalty->confine(sparse_);
    }
  }

  Incumbent& incumbent_;
  const Problem& problem_;
  const StandardForm& form_;
  NewtonSolver& solver_;
  SolveContext& context_;
  Vector ratios_, sparse_;
  std::size_t last_count_ = 0;
  std::size_t failed_count_ = 0;
  int extra_steps_ = 0;
};

}  // namespace

StandardForm standard_form(const Problem& problem) {
  StandardForm form(*problem.a, problem.b);
  problem.loss.pose(problem.b.size(), form);
  problem.penalty->pose(form);
  return form;
}

void follow_central_path(Incumbent& incumbent, const StandardForm& form, NewtonSolver& solver,
                         SolveContext& context) {
  RecoveryReferee referee(incumbent, form, solver, context);
  run_interior_point(form, solver, referee, context);
}

}  // namespace krylp
