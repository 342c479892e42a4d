#include "ipm/conic_newton.hpp"

namespace krylp {
namespace {

// A group whose curvature has no term of rank one still has its extra column. That gets this
// fraction of the θ of the group's entries.
constexpr double idle_column_fraction = 1e-12;
// Where held variables contradict the rows, the rows that may yield get a δ this many times as
// large as the others, and so take nearly all of the error.
constexpr double yielding_ratio = 1e4;

}  // namespace

ConicNewton::ConicNewton(const StandardForm& form, NewtonSolver& solver)
    : form_(form),
      solver_(solver),
      theta_(form.newton_matrix().a.columns()),
      g_(form.cones ? theta_.size() : 0),
      error_shape_(form.cone_columns ? form.cost.size() : 0),
      extended_(form.cone_columns ? form.rhs.size() : 0, g_.size()),
      radial_(form.has_ball() ? form.rhs.size() : 0, form.has_ball() ? form.cost.size() : 0) {}

void ConicNewton::prepare_without_cones(ConstView theta, ConstView delta) {
  std::ranges::fill(theta_, idle_column_fraction);
  assign(theta, theta_);
  solver_.prepare(theta_, delta);
}

void ConicNewton::prepare(ConstView theta, ConstView delta) {
  assign(theta, theta_);
  delta_ = delta;
  if (!form_.cones) return solver_.prepare(theta_, delta);
  const Cones& cones = *form_.cones;
  const View directions = View(g_).first(theta.size());
  for (std::size_t k = 0; k < cones.norms(); ++k) add_norm(k, directions);
  if (form_.cone_columns) form_.cone_columns->set_directions(directions);
  if (cones.has_ball())
    std::ranges::fill(cones[cones.norms()].entries(View(theta_)), cones.squared_eta(cones.norms()));
  is_radial_accurate_.reset();
  solver_.prepare(theta_, delta);
}

// A θ that was far below those that the iterate has would cost the factor its accuracy.
void ConicNewton::hold(const std::function<bool(std::size_t)>& is_held, Piece yielding) {
  const std::size_t n = form_.cost.size();
  double least = infinity;
  for (std::size_t j = 0; j < n; ++j) least = is_held(j) ? std::min(least, theta_[j]) : least;
  if (least == infinity) least = 0;
  if (delta_.empty()) return;
  Vector theta = theta_;
  for (std::size_t j = 0; j < theta.size(); ++j) {
    const Piece entries = j < n ? Piece{j, j + 1, 0} : (*form_.cones)[j - n].entries;
    bool are_held = true;
    for (std::size_t k = entries.begin; k < entries.end; ++k) are_held = are_held && is_held(k);
    if (are_held) theta[j] = std::min(theta[j], least);
  }
  Vector delta(delta_.begin(), delta_.end());
  const double stiffest = std::max(least, max_abs(delta_.subspan(yielding.end)));
  for (double& own : yielding(View(delta))) own = std::max(own, yielding_ratio * stiffest);
  solver_.prepare(theta, delta);
}

// The group's curvature is E − 2 w wᵀ/(η² (1 + 2 wᵀw)), with E = 1/η² + the other curvature d. Its
// inverse is E⁻¹ + u uᵀ/(η² (½ + Σ w_j² d_j/E_j)) for u = E⁻¹w, in which nothing cancels.
void ConicNewton::add_norm(std::size_t k, View directions) {
  const Cones& cones = *form_.cones;
  const ConstView w = cones.w(k);
  const View theta = cones[k].entries(View(theta_));
  const View v = cones[k].entries(directions);
  const double eta = cones.squared_eta(k);
  double denominator = 0.5;
  double squares = 0;
  for (std::size_t j = 0; j < w.size(); ++j) {
    const double other_fraction = eta / (eta + theta[j]);
    denominator += square(w[j]) * other_fraction;
    theta[j] *= other_fraction;
    v[j] = theta[j] * w[j];
    squares += square(v[j]);
  }
  const double column_theta =
      std::max(squares / (eta * denominator), idle_column_fraction * theta[0]);
  theta_[directions.size() + k] = column_theta;
  double curvature = 0;
  for (std::size_t j = 0; j < w.size(); ++j) {
    v[j] = squares > 0 ? v[j] / std::sqrt(squares) : 0;
    curvature += square(v[j]) / theta[j];
  }
  const View shape = cones[k].entries(View(error_shape_));
  for (std::size_t j = 0; j < w.size(); ++j)
    shape[j] = v[j] / theta[j] / (1 / column_theta + curvature);
}

bool ConicNewton::solve(ConstView g, ConstView r, const NewtonAccuracy& accuracy,
                        NewtonStep& step) {
  if (!form_.cone_columns) return solver_.solve(g, r, accuracy, step);
  const ConeColumns& columns = *form_.cone_columns;
  const std::size_t n = g.size();
  assign(g, g_);
  columns.extend(g_);
  const bool is_accurate = solver_.solve(g_, r, accuracy, extended_);
  step.dy.swap(extended_.dy);
  step.primal_error.swap(extended_.primal_error);
  columns.contract(extended_.dx, step.dx);

  assign(ConstView(extended_.dual_error).first(n), step.dual_error);
  assign(step.dual_error, g_);
  columns.extend(g_);
  for (std::size_t k = 0; k < form_.cones->norms(); ++k) {
    const Piece entries = (*form_.cones)[k].entries;
    for (std::size_t j = entries.begin; j < entries.end; ++j)
      step.dual_error[j] += error_shape_[j] * (extended_.dual_error[n + k] - g_[n + k]);
  }
  return is_accurate;
}

// The radial solve has g = unit · w, which is about as large as the multiplier itself.
bool ConicNewton::add_ball_term(const NewtonAccuracy& accuracy, NewtonStep& step) {
  if (!form_.has_ball()) return true;
  Cones& cones = *form_.cones;
  const std::size_t k = cones.norms();
  const ConstView w = cones.w(k);
  const double eta = cones.squared_eta(k);
  const double unit = cones[k].radius / (eta * std::sqrt(1 + dot(w, w)));
  if (!is_radial_accurate_) {
    Vector g(step.dx.size());
    add_scaled(unit, w, cones[k].entries(View(g)));
    is_radial_accurate_ = solve(g, Vector(step.dy.size()), accuracy, radial_);
  }
  const auto along_w = [&](const NewtonStep& of) {
    return dot(w, cones[k].entries(ConstView(of.dx)));
  };
  const double multiple =
      (cones.ball_offset() + along_w(step)) / (eta * unit / 2 - along_w(radial_));
  cones.set_ball_step(multiple * unit);
  for (const auto part :
       {&NewtonStep::dx, &NewtonStep::dy, &NewtonStep::primal_error, &NewtonStep::dual_error})
    add_scaled(multiple, radial_.*part, step.*part);
  return *is_radial_accurate_;
}

}  // namespace krylp
