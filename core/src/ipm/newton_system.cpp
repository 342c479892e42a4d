#include "ipm/newton_system.hpp"

namespace krylp {
namespace {

// Proximal terms about the current point keep the system regular and leave the optimum where it
// is. Larger ones slow the long moves that some models need.
constexpr double primal_regularisation = 1e-12;
constexpr double dual_regularisation = 1e-14;
// A free variable counts as this much heavier than a basic variable of its size.
constexpr double free_advantage = 100;

}  // namespace

NewtonSystem::NewtonSystem(const StandardForm& form, NewtonSolver& solver)
    : form_(form),
      solver_(solver),
      theta_(form.variables()),
      g_(form.variables()),
      merged_theta_(form.mirrored ? form.matrix->columns() : 0),
      merged_g_(merged_theta_.size()),
      step_(form.matrix->rows(), form.matrix->columns()) {}

// The barrier gives a basic variable the weight μ/x², and a free one gets the like.
inline double NewtonSystem::proximal_weight(std::size_t variable) const {
  const double size = 1 + std::abs(point_->primal[variable]);
  const double least = form_.regularisation * primal_regularisation / size;
  if (form_.kinds[variable] != Variable::free) return form_.is_active(variable) ? least : 0;
  return std::max(least, residuals_->mu / (free_advantage * square(size)));
}

void NewtonSystem::linearise(const Iterate& point, const Residuals& residuals) {
  point_ = &point;
  residuals_ = &residuals;
  for (std::size_t j = 0; j < theta_.size(); ++j) {
    theta_[j] = proximal_weight(j) + (form_.is_active(j) ? point.dual[j] / point.primal[j] : 0);
  }
  for (std::size_t pair = theta_.size(); pair < form_.scalar_pairs(); ++pair) {
    theta_[form_.extra_bounds[pair - theta_.size()].variable] +=
        point.dual[pair] / point.primal[pair];
  }
  for (double& entry : theta_) entry = 1 / entry;
  if (form_.cones) form_.cones->linearise(point, theta_);
  const std::size_t n = merged_theta_.size();
  for (std::size_t j = 0; j < n; ++j) merged_theta_[j] = theta_[j] + theta_[n + j];
  solver_.prepare(form_.mirrored ? merged_theta_ : theta_,
                  form_.penalty > 0 ? form_.penalty : form_.regularisation * dual_regularisation);
}

bool NewtonSystem::solve(ConstView target, const NewtonAccuracy& accuracy, Iterate& direction) {
  return solve_reduced(true, residuals_->primal, target, accuracy, direction);
}

bool NewtonSystem::correct(const Iterate& direction, ConstView left_over, ConstView target,
                           const NewtonAccuracy& accuracy, Iterate& corrected) {
  const bool converged = solve_reduced(false, left_over, target, accuracy, corrected);
  add_scaled(1, direction.primal, corrected.primal);
  add_scaled(1, direction.dual, corrected.dual);
  add_scaled(1, direction.y, corrected.y);
  return converged;
}

bool NewtonSystem::solve_reduced(bool with_residuals, ConstView r, ConstView target,
                                 const NewtonAccuracy& accuracy, Iterate& direction) {
  reduce(with_residuals, target);
  if (form_.mirrored) merge_mirrored();
  if (form_.cones) form_.cones->reflect(g_);
  const bool converged = solver_.solve(form_.mirrored ? merged_g_ : g_, r, accuracy, step_);
  if (form_.cones) {
    form_.cones->reflect(step_.dx);
    form_.cones->reflect(step_.at_dy);
  }
  direction.y = step_.dy;
  form_.mirrored ? split_mirrored(direction.primal) : assign(step_.dx, direction.primal);
  expand_dual(with_residuals, target, direction);
  if (form_.cones) form_.cones->expand(direction);
  return converged;
}

// Eliminates Δz = (target − z Δx)/x, and the slack and multiplier of each extra bound likewise.
// That leaves Δx = θ (AᵀΔy − g).
void NewtonSystem::reduce(bool with_residuals, ConstView target) {
  const double share = with_residuals ? 1 : 0;
  for (std::size_t j = 0; j < g_.size(); ++j)
    g_[j] = share * residuals_->dual[j] - (form_.is_active(j) ? target[j] / point_->primal[j] : 0);
  for (std::size_t k = 0; k < form_.extra_bounds.size(); ++k) {
    const ExtraBound& extra = form_.extra_bounds[k];
    const std::size_t pair = g_.size() + k;
    g_[extra.variable] += extra.sign *
                          (target[pair] - share * point_->dual[pair] * residuals_->bound[k]) /
                          point_->primal[pair];
  }
  if (form_.cones) form_.cones->reduce(target, g_);
}

// Δx⁺ − Δx⁻ = (θ⁺ + θ⁻)(AᵀΔy − g), for the g that is set here.
void NewtonSystem::merge_mirrored() {
  for (std::size_t plus = 0, minus = merged_g_.size(); plus < merged_g_.size(); ++plus, ++minus)
    merged_g_[plus] = (theta_[plus] * g_[plus] - theta_[minus] * g_[minus]) / merged_theta_[plus];
}

// The lighter of two mirrored variables follows its own equation, and the heavier takes the rest of
// their difference, so that feasibility is as the solver left it.
void NewtonSystem::split_mirrored(View dx) const {
  for (std::size_t plus = 0, minus = merged_g_.size(); plus < merged_g_.size(); ++plus, ++minus) {
    const double difference = step_.dx[plus];
    if (theta_[plus] < theta_[minus]) {
      dx[plus] = theta_[plus] * (step_.at_dy[plus] - g_[plus]);
      dx[minus] = dx[plus] - difference;
    } else {
      dx[minus] = theta_[minus] * (-step_.at_dy[plus] - g_[minus]);
      dx[plus] = dx[minus] + difference;
    }
  }
}

// Multipliers come from the dual equation, which keeps it exact whatever the solver's error. With
// two bounds that is the nearer one's; the farther one's comes from complementarity.
void NewtonSystem::expand_dual(bool with_residuals, ConstView target, Iterate& direction) const {
  const double share = with_residuals ? 1 : 0;
  const std::size_t n = step_.at_dy.size();
  const Iterate& point = *point_;
  for (std::size_t j = 0; j < form_.variables(); ++j) {
    const double at_dy = j < n ? step_.at_dy[j] : -step_.at_dy[j - n];
    direction.dual[j] =
        form_.kinds[j] != Variable::free
            ? share * residuals_->dual[j] - at_dy + proximal_weight(j) * direction.primal[j]
            : 0;
  }
  const auto from_complementarity = [&](std::size_t pair) {
    return (target[pair] - point.dual[pair] * direction.primal[pair]) / point.primal[pair];
  };
  for (std::size_t k = 0; k < form_.extra_bounds.size(); ++k) {
    const auto [j, sign, limit] = form_.extra_bounds[k];
    const std::size_t pair = form_.variables() + k;
    direction.primal[pair] = share * residuals_->bound[k] - sign * direction.primal[j];
    if (!form_.is_active(j)) {
      direction.dual[pair] = from_complementarity(pair);
    } else if (point.dual[j] * point.primal[pair] >= point.dual[pair] * point.primal[j]) {
      direction.dual[pair] = from_complementarity(pair);
      direction.dual[j] += sign * direction.dual[pair];
    } else {
      const double net = std::exchange(direction.dual[j], from_complementarity(j));
      direction.dual[pair] = sign * (direction.dual[j] - net);
    }
  }
}

}  // namespace krylp
