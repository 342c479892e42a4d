#include "ipm/interior_point.hpp"

#include "ipm/newton_system.hpp"
#include "ipm/stall_watch.hpp"
#include "ipm/starting_point.hpp"
#include "ipm/step_length.hpp"

namespace krylp {
namespace {

// From LIPSOL, by way of the paper: the error Γ at which the late phase begins, and its σ/Γ.
constexpr double late_phase_error = 1e-3;
constexpr double late_sigma_per_error = 10;
// Gondzio's correctors aim at a step that is this much longer.
constexpr double corrector_reach = 0.3;
// They move each complementary product into the range between these multiples of σμ.
constexpr double lowest_product = 1.0 / 3;
constexpr double highest_product = 10;
// After a corrector that lengthens the steps by less than this, another would not pay.
constexpr double least_corrector_gain = 1.05;

// Steps this long need no corrector, and let the late σ apply.
constexpr double long_step = 0.9;
// Below this affine step, infeasibility may be what blocks it, and σ may rise as far as this.
constexpr double blocked_step = 0.7;
constexpr double greatest_sigma = 30;
// Below this affine step, the second-order term fades out.
constexpr double short_step = 0.3;

// An inexact solve may add this fraction of a residual to it.
constexpr double residual_fraction = 1e-3;
// It may also add what changes the gap by this fraction.
constexpr double gap_fraction = 1e-4;
// Neither is asked to go below this fraction of the data, which is rounding.
constexpr double rounding_fraction = 1e-16;
// An error of this fraction of √μ in the scaled system leaves an iterate well centred.
constexpr double centrality_fraction = 0.1;
constexpr double least_mu = 1e-30;
// A direction that failed its accuracy test is shortened until its error is at most this many times
// the harmless one.
constexpr double failed_allowance = 1e3;

class InteriorPoint {
 public:
  InteriorPoint(const StandardForm& form, NewtonSolver& solver, SolveContext& context)
      : form_(form),
        solver_(solver),
        conic_(form, solver),
        context_(context),
        point_(starting_point(form, conic_)),
        residuals_(form),
        system_(form, conic_),
        direction_(form),
        trial_(form),
        target_(form.pairs()) {}

  bool run(Referee& referee) {
    referee.attend(conic_);
    residuals_.update(form_, point_);
    Referee::Verdict verdict = referee.review(point_, residuals_);
    StallWatch watch;
    while (!verdict.finished) {
      if (watch.stalled(residuals_, verdict.counts ? worst_error(verdict.quality) : infinity,
                        direction_.is_accurate))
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
  // An inexact solve adds to the residuals. That is harmless while it is small beside the residual
  // that the step removes, or beside the gap that remains.
  void set_accuracy() {
    const auto harmless = [&](ConstView residual, double data_size, ConstView multipliers) {
      const double beside_gap = std::min(residuals_.complementarity / (1 + norm(multipliers)),
                                         residuals_.quality.gap * data_size);
      return std::max({residual_fraction * norm(residual), gap_fraction * beside_gap,
                       rounding_fraction * data_size});
    };
    accuracy_.primal = harmless(residuals_.primal, residuals_.rhs_size, point_.y);
    accuracy_.dual = harmless(residuals_.dual, residuals_.cost_size, point_.x);
    accuracy_.centrality = centrality_fraction * std::sqrt(std::max(residuals_.mu, least_mu));
    accuracy_.iterate_error = worst_error(residuals_.quality);
  }

  StepLengths predict() {
    for (std::size_t k = 0; k < form_.scalar_pairs(); ++k)
      target_[k] = -point_.slack[k] * point_.multiplier[k];
    if (form_.cones) form_.cones->aim_at_zero(form_.cone_stretch()(View(target_)));
    system_.solve(target_, nullptr, accuracy_, direction_);
    return steps_to_boundary(form_, point_, direction_);
  }

  // Mehrotra's σ, and the paper's late one, which presumes long steps. Where the optimum is far
  // larger than the start, the residuals cost more along the step than μ makes room for. Steps then
  // stay short until μ has risen to that cost, so it is raised at once.
  [[nodiscard]] double centering(StepLengths affine) const {
    const double sigma = std::pow(std::min(1.0, complementarity_after(point_, direction_, affine) /
                                                    residuals_.complementarity),
                                  3);
    if (affine.shorter() < blocked_step) {
      const double cost = std::abs(dot(direction_.y, residuals_.primal)) +
                          std::abs(dot(direction_.x, residuals_.dual)) +
                          std::abs(dot(direction_.multiplier, residuals_.infeasibility));
      return std::clamp(cost / residuals_.complementarity, sigma, greatest_sigma);
    }
    const double error = accuracy_.iterate_error;
    const bool is_late = error <= late_phase_error && affine.shorter() >= long_step;
    return is_late ? std::min(sigma, late_sigma_per_error * error) : sigma;
  }

  // The second-order term describes a full step. A very short step α needs only α times as much,
  // and more would drive μ up without end.
  void correct(StepLengths affine, double target_mu) {
    const double weight = std::min(1.0, affine.shorter() + square(affine.shorter() / short_step));
    for (std::size_t k = 0; k < form_.scalar_pairs(); ++k)
      target_[k] = target_mu - weight * direction_.slack[k] * direction_.multiplier[k];
    if (form_.cones) {
      const Piece stretch = form_.cone_stretch();
      form_.cones->aim_at_centre(target_mu, weight, direction_.pairs(stretch),
                                 stretch(View(target_)));
    }
    system_.solve(target_, &direction_, accuracy_, trial_);
    std::swap(direction_, trial_);
  }

  void improve_centrality(double target_mu) {
    StepLengths steps = steps_to_boundary(form_, point_, direction_);
    for (int corrector = 0; corrector < solver_.correctors() && steps.shorter() < long_step;
         ++corrector) {
      const double primal = std::min(1.0, steps.primal + corrector_reach);
      const double dual = std::min(1.0, steps.dual + corrector_reach);
      const double highest = target_mu * highest_product;
      const double lowest = target_mu * lowest_product;
      for (std::size_t k = 0; k < target_.size(); ++k) {
        const double product = (point_.slack[k] + primal * direction_.slack[k]) *
                               (point_.multiplier[k] + dual * direction_.multiplier[k]);
        target_[k] = larger(smaller(larger(product, lowest), highest) - product, -highest);
      }
      system_.solve(target_, &direction_, accuracy_, trial_);
      const StepLengths longer = steps_to_boundary(form_, point_, trial_);
      const double gain = longer.primal * longer.dual / (steps.primal * steps.dual);
      if (!(gain > 1) || (direction_.is_accurate && !trial_.is_accurate)) return;
      std::swap(direction_, trial_);
      steps = longer;
      if (gain < least_corrector_gain) return;
    }
  }

  bool take_step() {
    if (!all_finite(direction_.x) || !all_finite(direction_.y) ||
        !all_finite(direction_.multiplier))
      return false;
    StepLengths steps = choose_steps(form_, point_, direction_);
    if (!direction_.is_accurate) {
      const double allowed = std::max(norm(residuals_.primal), failed_allowance * accuracy_.primal);
      const bool are_equal = steps.primal == steps.dual;
      steps.primal = std::min(steps.primal, allowed / norm(direction_.primal_error));
      if (are_equal) steps.dual = steps.primal;
    }
    add_scaled(steps.primal, direction_.x, point_.x);
    add_scaled(steps.primal, direction_.slack, point_.slack);
    add_scaled(steps.dual, direction_.multiplier, point_.multiplier);
    add_scaled(steps.dual, direction_.y, point_.y);
    return true;
  }

  const StandardForm& form_;
  NewtonSolver& solver_;
  ConicNewton conic_;
  SolveContext& context_;
  Iterate point_;
  Residuals residuals_;
  NewtonSystem system_;
  Direction direction_, trial_;
  Vector target_;
  NewtonAccuracy accuracy_;
};

}  // namespace

bool run_interior_point(const StandardForm& form, NewtonSolver& solver, Referee& referee,
                        SolveContext& context) {
  return InteriorPoint(form, solver, context).run(referee);
}

}  // namespace krylp
