#include "ipm/newton_system.hpp"

namespace krylp {
namespace {

// Proximal terms about the current point keep the system regular and leave the optimum where it is.
// The barrier gives a basic variable the curvature μ/x². A free variable gets this fraction of
// that, which changes the step by only that fraction of μ.
constexpr double free_proximal_fraction = 1e-2;
// Each y likewise gets this fraction of μ/y². That keeps y from growing without need where the rows
// leave no interior.
constexpr double dual_proximal_fraction = 1e-4;
// A larger μ means that y has far to grow. A row whose y is still small would then be let go, and
// the growth would pass along a chain of rows at one row a step.
constexpr double greatest_proximal_mu = 1e2;
// With these, a residual that is only rounding cannot move an unknown by much of its size.
constexpr double least_primal_proximal = 1e-12;
constexpr double least_dual_proximal = 1e-14;

double proximal_weight(double unknown, double of_mu, double least) {
  const double inverse_size = 1 / (1 + std::abs(unknown));
  return inverse_size * larger(least, of_mu * inverse_size);
}

KRYLP_VECTORISED void invert_with_proximal_terms(double of_mu, ConstView x, View curvature) {
#pragma omp simd
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double own = curvature[j];
    curvature[j] = 1 / (own + proximal_weight(x[j], own == 0 ? of_mu : 0, least_primal_proximal));
  }
}

KRYLP_VECTORISED void set_row_weights(double of_mu, ConstView y, ConstView given, View delta) {
#pragma omp simd
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double proximal = proximal_weight(y[i], of_mu, least_dual_proximal);
    delta[i] = given[i] > 0 ? given[i] : proximal;
  }
}

}  // namespace

NewtonSystem::NewtonSystem(const StandardForm& form, ConicNewton& solver)
    : form_(form),
      solver_(solver),
      theta_(form.cost.size()),
      delta_(form.rhs.size()),
      g_(theta_.size()),
      step_(delta_.size(), theta_.size()) {}

void NewtonSystem::linearise(const Iterate& point, const Residuals& residuals) {
  point_ = &point;
  residuals_ = &residuals;
  form_.curvature.empty() ? set_zero(theta_) : assign(form_.curvature, theta_);
  form_.bounds.add_curvature(point.pairs({0, form_.bounds.size(), 0}), theta_);
  form_.absolute_values.add_curvature(point.pairs(form_.absolute_stretch()), theta_);
  if (form_.cones) {
    form_.cones->linearise(point.pairs(form_.cone_stretch()));
    // A cone's members are not free, although the curvature that it gives them is added later.
    for (std::size_t k = 0; k < form_.cones->count(); ++k) {
      for (double& own : (*form_.cones)[k].entries(View(theta_))) own += least_primal_proximal;
    }
  }
  invert_with_proximal_terms(free_proximal_fraction * residuals.mu, point.x, theta_);
  set_row_weights(dual_proximal_fraction * std::min(residuals.mu, greatest_proximal_mu), point.y,
                  form_.delta, delta_);
  solver_.prepare(theta_, delta_);
}

void NewtonSystem::solve(ConstView target, const Direction* base, const NewtonAccuracy& accuracy,
                         Direction& direction) {
  const ConstView r = base != nullptr ? base->primal_error : residuals_->primal;
  g_ = base != nullptr ? base->dual_error : residuals_->dual;
  const auto goal_for = [&](Piece stretch) {
    return PairGoal{stretch(target), stretch(ConstView(residuals_->infeasibility)),
                    base == nullptr ? 1.0 : 0.0};
  };
  form_.for_each_family([&](auto& family, Piece stretch) {
    family.reduce(point_->pairs(stretch), goal_for(stretch), g_);
  });

  direction.is_accurate = solver_.solve(g_, r, accuracy, step_);
  if (!solver_.add_ball_term(accuracy, step_)) direction.is_accurate = false;
  direction.x.swap(step_.dx);
  direction.y.swap(step_.dy);
  direction.primal_error.swap(step_.primal_error);
  direction.dual_error.swap(step_.dual_error);
  form_.for_each_family([&](auto& family, Piece stretch) {
    family.expand(point_->pairs(stretch), goal_for(stretch), direction.x,
                  direction.mutable_pairs(stretch));
  });
  if (base == nullptr) return;
  for (const auto part : {&Iterate::x, &Iterate::y, &Iterate::slack, &Iterate::multiplier})
    add_scaled(1, base->*part, direction.*part);
}

}  // namespace krylp
