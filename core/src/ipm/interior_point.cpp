#include "ipm/interior_point.hpp"

#include "ipm/newton_system.hpp"
#include "ipm/starting_point.hpp"
#include "ipm/step_length.hpp"

namespace krylp {
namespace {

// From LIPSOL, by way of the paper: the cap on σ, and the error Γ at which the late phase begins.
constexpr double largest_sigma = 0.208;
constexpr double late_phase_error = 1e-3;
constexpr double late_sigma_per_error = 10;
// Gondzio's correctors aim this much further, and pull products into this band around σμ.
constexpr double corrector_reach = 0.3;
constexpr double corrector_band = 10;
// After a corrector that lengthens the steps by less than this, another would not pay.
constexpr double least_corrector_gain = 1.05;

// Steps this long need no corrector, and let the late σ apply.
constexpr double long_step = 0.9;
// Below this affine step, the second-order term fades out.
constexpr double short_step = 0.1;
// The shares of the primal residual and of the gap that an inexact solve may add.
constexpr double residual_share = 1e-3;
constexpr double gap_share = 1e-4;
// Neither is asked to go below rounding.
constexpr double least_residual_share = 1e-16;
// An error of this share of √μ in the scaled system leaves an iterate well centred.
constexpr double centrality_share = 0.1;
constexpr double least_mu = 1e-30;
// A direction that failed its test may add this many times more, and is shortened to that.
constexpr double failed_allowance = 1e3;
// Hard models pass through plateaus of some twenty iterations.
constexpr int patience = 30;

// A direction that missed its accuracy counts as this many idle steps.
constexpr int unreliable_step_weight = 3;
// An error has gained when it falls below this share of its least so far.
constexpr double gaining_share = 0.8;
// A gain in an error this far below the worst is no progress: an infeasible problem makes such
// gains forever. Nor is one below the second figure, which is far under rounding.
constexpr double relevant_share = 1e-6;
constexpr double negligible_error = 5e-22;
// Beyond this error the iterates have blown up.
constexpr double hopeless_error = 1e30;
// η, the fraction of the way to the boundary, is 1 less the error, within these limits.
constexpr double least_eta = 0.99;
constexpr double greatest_eta = 0.9995;

/// Notices when iterations no longer pay.
class StallWatch {
 public:
  /// `reliable` says whether the last direction met its accuracy.
  bool stalled(const Residuals& residuals, double reported_error, bool reliable) {
    const Quality& quality = residuals.quality;
    const double worst = worst_error(quality);
    if (!(worst < hopeless_error)) return true;
    bool gained = false;
    // `relative` is the error in the terms of `worst`.
    const auto follow = [&](double& least, double error, double relative) {
      if (!(error < gaining_share * least)) return;
      least = error;
      gained = gained || (relative > relevant_share * worst && error > negligible_error);
    };
    follow(least_primal_, quality.primal_residual, quality.primal_residual);
    follow(least_dual_, quality.dual_residual, quality.dual_residual);
    follow(least_mu_, residuals.mu,
           residuals.mu * residuals.active_pairs / (1 + std::abs(quality.objective)));
    follow(least_reported_, reported_error, reported_error);
    idle_ = gained ? 0 : idle_ + (reliable ? 1 : unreliable_step_weight);
    return idle_ >= patience;
  }

 private:
  double least_primal_ = infinity;
  double least_dual_ = infinity;
  double least_mu_ = infinity;
  double least_reported_ = infinity;
  int idle_ = 0;
};

class InteriorPoint {
 public:
  InteriorPoint(const StandardForm& form, NewtonSolver& solver, SolveContext& context)
      : form_(form),
        solver_(solver),
        context_(context),
        point_(starting_point(form, solver, first_theta_)),
        residuals_(form),
        system_(form, solver),
        direction_(form),
        trial_(form),
        target_(form.pairs()) {}

  bool run(Referee& referee) {
    residuals_.update(form_, point_);
    Referee::Verdict verdict = referee.review(point_, residuals_);
    StallWatch watch;
    while (!verdict.finished) {
      if (watch.stalled(residuals_, verdict.counts ? worst_error(verdict.quality) : infinity,
                        reliable_))
        return false;
      context_.begin_iteration();
      system_.linearise(point_, residuals_);
      set_accuracy();

      const StepLengths affine = predict();
      if (affine.shorter() < 1) {
        const double target_mu = centering(affine) * residuals_.mu;
        correct(affine, target_mu);
        if (!form_.cones) improve_centrality(target_mu);
      }
      if (!take_step()) return false;

      residuals_.update(form_, point_);
      verdict = referee.review(point_, residuals_);
      ++context_.newton_iterations;
      context_.end_iteration(verdict.quality);
    }
    return true;
  }

 private:
  // An inexact solve adds to the primal residual. That is harmless while it is small beside the
  // residual that the step removes, or beside the gap that remains.
  void set_accuracy() {
    const Quality& quality = residuals_.quality;
    const double rhs_size = std::max(1.0, norm(form_.rhs));
    const double beside_gap = std::min(
        residuals_.mu * residuals_.active_pairs / (1 + norm(point_.y)), quality.gap * rhs_size);
    accuracy_.residual = std::max({residual_share * norm(residuals_.primal), gap_share * beside_gap,
                                   least_residual_share * rhs_size});
    accuracy_.centrality = centrality_share * std::sqrt(std::max(residuals_.mu, least_mu));
    accuracy_.iterate_error = worst_error(quality);
  }

  StepLengths predict() {
    for (std::size_t k = 0; k < target_.size(); ++k)
      target_[k] = -point_.primal[k] * point_.dual[k];
    if (form_.cones) form_.cones->aim_at_zero(target_);
    reliable_ = system_.solve(target_, accuracy_, direction_);
    left_over_ = system_.left_over();
    return steps_to_boundary(form_, point_, direction_, eta());
  }

  // The paper's rule. Its late σ = 10 Γ presumes long steps, so it yields when they are short.
  [[nodiscard]] double centering(StepLengths affine) const {
    const double ratio = complementarity_after(point_, direction_, affine) /
                         (residuals_.mu * residuals_.active_pairs);
    const double early = std::min(largest_sigma, square(ratio));
    const double error = accuracy_.iterate_error;
    return error > late_phase_error || affine.shorter() < long_step
               ? early
               : std::min(early, late_sigma_per_error * error);
  }

  void correct(StepLengths affine, double target_mu) {
    // The second-order term describes a full step, and misleads when the step is very short.
    const double weight = std::min(1.0, std::sqrt(affine.primal * affine.dual) / short_step);
    for (std::size_t k = 0; k < target_.size(); ++k)
      target_[k] = target_mu - weight * direction_.primal[k] * direction_.dual[k];
    if (form_.cones) form_.cones->aim_at_centre(target_mu, weight, direction_, target_);
    reliable_ = system_.correct(direction_, left_over_, target_, accuracy_, trial_);
    accept_trial();
  }

  void improve_centrality(double target_mu) {
    StepLengths steps = steps_to_boundary(form_, point_, direction_, 1);
    for (int corrector = 0; corrector < solver_.correctors() && steps.shorter() < long_step;
         ++corrector) {
      const double primal = std::min(1.0, steps.primal + corrector_reach);
      const double dual = std::min(1.0, steps.dual + corrector_reach);
      const double highest = target_mu * corrector_band;
      for (std::size_t k = 0; k < target_.size(); ++k) {
        const double product = (point_.primal[k] + primal * direction_.primal[k]) *
                               (point_.dual[k] + dual * direction_.dual[k]);
        target_[k] =
            std::max(std::clamp(product, target_mu / corrector_band, highest) - product, -highest);
      }
      const bool converged = system_.correct(direction_, left_over_, target_, accuracy_, trial_);
      const StepLengths longer = steps_to_boundary(form_, point_, trial_, 1);
      const double gain = longer.primal * longer.dual / (steps.primal * steps.dual);
      if (!(gain > 1) || (reliable_ && !converged)) return;
      accept_trial();
      steps = longer;
      if (gain < least_corrector_gain) return;
    }
  }

  void accept_trial() {
    std::swap(direction_, trial_);
    left_over_ = system_.left_over();
  }

  [[nodiscard]] double eta() const {
    return std::clamp(1 - accuracy_.iterate_error, least_eta, greatest_eta);
  }

  bool take_step() {
    if (!all_finite(direction_.primal) || !all_finite(direction_.dual) || !all_finite(direction_.y))
      return false;
    StepLengths steps = keep_central(form_, point_, direction_,
                                     steps_to_boundary(form_, point_, direction_, eta()));
    if (!reliable_) {
      const double allowed =
          std::max(norm(residuals_.primal), failed_allowance * accuracy_.residual);
      steps.primal = std::min(steps.primal, allowed / norm(left_over_));
      if (form_.penalty > 0 || form_.cones) steps.dual = steps.primal;
    }
    add_scaled(steps.primal, direction_.primal, point_.primal);
    add_scaled(steps.dual, direction_.dual, point_.dual);
    add_scaled(steps.dual, direction_.y, point_.y);
    return true;
  }

  const StandardForm& form_;
  NewtonSolver& solver_;
  SolveContext& context_;
  Vector first_theta_;
  Iterate point_;
  Residuals residuals_;
  NewtonSystem system_;
  Iterate direction_, trial_;
  Vector target_, left_over_;
  NewtonAccuracy accuracy_;
  bool reliable_ = true;
};

}  // namespace

bool run_interior_point(const StandardForm& form, NewtonSolver& solver, Referee& referee,
                        SolveContext& context) {
  return InteriorPoint(form, solver, context).run(referee);
}

}  // namespace krylp
