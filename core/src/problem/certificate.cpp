#include "problem/certificate.hpp"

#include "support/scratch.hpp"

namespace krylp {
namespace {

// A dual point is tested as a ray once it is this nearly orthogonal to every column.
constexpr double ray_orthogonality = 1e-12;
// Rounding that costs a dual point less than this fraction of its bound is not overlooked.
constexpr double least_lenience = 1e-12;
// The residual may exceed sigma by this many tolerances of sigma itself.
constexpr double own_scale_slack = 100;
// What no scaling can make feasible may be violated by this fraction of the tolerance.
constexpr double violation_fraction = 0.01;
// A violation of more than this many times the estimate of rounding needs no closer look.
constexpr double noise_margin = 1e3;
// A bound this many times the size of x stands in for infinity.
constexpr double remote_multiple = 1e3;

/// The sum of the sizes of the terms of each entry of Aᵀy − Dᵀp.
Vector dual_term_sizes(const Problem& problem, ConstView y, ConstView p) {
  Vector terms = Side{*problem.a, true}.term_sizes(y);
  if (!p.empty()) add_scaled(1, Side{*problem.analysis->d, true}.term_sizes(p), terms);
  return terms;
}

/// Without the analysis penalty.
Fit plain_fit(const Problem& problem, ConstView x, ConstView ax) {
  const Scratch residual(ax.size());
  assign(ax, residual);
  scale_and_add(problem.b, -1, residual);
  return {problem.penalty->value(x), problem.loss.value(residual), norm(residual)};
}

/// pᵀ(a − b).
double dot_of_difference(ConstView p, ConstView a, ConstView b) {
  return sum_of_pieces(p.size(), [&](Piece piece) {
    double sum = 0;
    for (std::size_t i = piece.begin; i < piece.end; ++i) sum += p[i] * (a[i] - b[i]);
    return sum;
  });
}

template <class Keep>
void keep_groups(const Penalty& penalty, Keep keep, View p) {
  for (std::size_t g = 0; g < penalty.groups().count(); ++g) {
    if (!keep(penalty.weight(g))) set_zero(penalty.groups()[g](p));
  }
}

}  // namespace

void dual_image(const Problem& problem, ConstView y, ConstView p, View z) {
  problem.a->apply_transpose(y, z);
  if (p.empty()) return;
  const Scratch of_p(z.size());
  problem.analysis->d->apply_transpose(p, of_p);
  add_scaled(-1, of_p, z);
}

Vector project_dual(const Problem& problem, View y, View p) {
  if (problem.free_columns != nullptr) problem.free_columns->project_out(y);
  if (!p.empty() && problem.analysis->penalty->has_zero_weights())
    keep_groups(
        *problem.analysis->penalty, [](double weight) { return weight > 0; }, p);
  Vector z = zeros(problem.a->columns());
  dual_image(problem, y, p, z);
  return z;
}

OwnedDual completed_dual(const Problem& problem, Vector y, Vector p) {
  Vector z = project_dual(problem, y, p);
  return {std::move(y), std::move(p), std::move(z)};
}

Certificate::Certificate(const Problem& problem, double tolerance)
    : problem_(problem),
      tolerance_(tolerance),
      norm_of_b_(norm(problem.b)),
      data_size_(std::max(norm_of_b_, problem.data_size)) {
  nearest_zero_ = {0, problem.loss.value(problem.b), norm_of_b_};
  if (problem.penalty->box_is_cone()) return;
  Vector x = zeros(problem.a->columns());
  problem.penalty->confine(x);
  if (max_abs(x) == 0) return;
  const Vector ax = Side{*problem.a, false}.image(x);
  data_size_ = std::max(data_size_, norm(ax));
  nearest_zero_ = fit(x, ax, {});
}

Fit Certificate::fit(ConstView x, ConstView ax, ConstView p, ConstView coefficients) const {
  Fit fit = plain_fit(problem_, x, ax);

  double squares = problem_.column_norms.empty() ? square(problem_.column_norm) * dot(x, x) : 0;
  for (std::size_t j = 0; j < problem_.column_norms.size(); ++j)
    squares += square(problem_.column_norms[j] * x[j]);
  fit.residual_rounding = (machine_epsilon * std::sqrt(squares) + problem_.hidden_rounding) /
                          std::sqrt(static_cast<double>(ax.size() + problem_.compressed_rows));

  const Analysis* const analysis = problem_.analysis;
  if (analysis == nullptr) return fit;
  const Scratch image(analysis->d->rows());
  analysis->d->apply(x, image);
  // Given coefficients differ from D x by more than what is dropped from it here.
  const double unrounded =
      p.empty() || coefficients.empty() ? 0 : dot_of_difference(p, image, coefficients);
  const auto [violation, dropped] = analysis->drop_rounding(x, image, p);
  if (violation > 0) fit.violation = violation / (analysis->column_norm * norm(x));
  fit.penalty += analysis->penalty->value(coefficients.empty() ? image.view() : coefficients);
  fit.doubt = std::abs(coefficients.empty() ? dropped : unrounded);
  return fit;
}

Quality Certificate::quality(const Fit& fit, const Bound& bound) const {
  const Loss& loss = problem_.loss;
  const double objective = fit.objective();
  const double residual = std::max(0.0, fit.residual_norm - problem_.b_rounding);
  const double excess = loss.is_constraint() ? residual - loss.sigma() : 0;
  const double unit =
      loss.is_ball() ? std::min(data_size_, own_scale_slack * loss.sigma()) : data_size_;
  double gap = bound.value > 0 ? 1 : 0;
  if (objective > 0) gap = (std::abs(objective - bound.value) + doubt(fit, bound)) / objective;
  // With no penalty the optimum may be zero, and then the residual is the measure.
  if (fit.penalty == 0 && objective > 0)
    gap = std::min(gap, (residual + fit.residual_rounding) / data_size_);
  return {objective * problem_.objective_unit, gap,
          std::max(fit.violation, excess > 0 ? excess / unit : 0), bound.dual_residual};
}

double Certificate::correlation_noise(const Dual& dual) const {
  double terms = problem_.column_norm * norm(dual.y);
  if (!dual.p.empty()) terms += problem_.analysis->column_norm * max_abs(dual.p);
  return 4 * machine_epsilon * terms;
}

// Rounding in Aᵀy, over a tiny weight, would shrink all of y. Only then is it overlooked.
double Certificate::overlooking_gauge(ConstView z, double noise) const {
  const double strict = problem_.penalty->gauge(z);
  if (!problem_.penalty->has_tiny_weights()) return strict;
  const double lenient = problem_.penalty->gauge(z, noise);
  const bool matters = strict - lenient >= std::max(tolerance_ / 4, least_lenience) * strict;
  return matters && lenient >= strict / 2 ? lenient : strict;
}

Bound Certificate::bound(const Dual& dual, double multiple, ConstView x, double to_beat) const {
  const double y_norm = norm(dual.y);
  if (!std::isfinite(y_norm) || !all_finite(dual.z)) return {};
  const Penalty& penalty = *problem_.penalty;
  double most = 1 / problem_.loss.gauge(dual.y);
  if (!dual.p.empty()) most = std::min(most, 1 / problem_.analysis->penalty->gauge(dual.p));
  const double in_ball = 1 / overlooking_gauge(dual.z, correlation_noise(dual));
  if (penalty.is_homogeneous()) {
    const double best = problem_.loss.best_multiple(dot(problem_.b, dual.y), y_norm);
    return bound_at(dual, std::min({most, in_ball, best}), x, to_beat);
  }
  // Under a tiny ridge or a remote bound, leaving the dual ball costs more than scaling into it.
  const double finite = std::min({most, multiple, 1 / penalty.domain_gauge(dual.z)});
  const Bound outer = bound_at(dual, finite, x, to_beat);
  if (in_ball >= finite) return outer;
  // The conjugate only lowers a bound whose box holds zero, so this is the most that the other
  // gives.
  const double at_most =
      in_ball * dot(problem_.b, dual.y) - problem_.loss.conjugate(in_ball * y_norm);
  if (outer.is_valid && penalty.box_is_cone() && at_most <= outer.assured()) return outer;
  const Bound inner = bound_at(dual, in_ball, x, outer.is_valid ? outer.assured() : to_beat);
  return inner.is_valid ? inner : outer;
}

Bound Certificate::bound_at(const Dual& dual, double factor, ConstView x, double to_beat) const {
  const Penalty& penalty = *problem_.penalty;
  Bound bound{.factor = factor, .y_norm = factor * norm(dual.y)};
  bound.value = factor * dot(problem_.b, dual.y) - problem_.loss.conjugate(bound.y_norm);
  if (!std::isfinite(bound.value)) return {};
  bound.doubt = 2 * machine_epsilon * norm_of_b_ * bound.y_norm;
  if (penalty.is_homogeneous() && bound.assured() <= to_beat) return bound;

  // Scaling into the dual ball has left nothing outside it, unless a weight is zero or tiny.
  if (!penalty.is_homogeneous() || penalty.has_zero_weights() || penalty.has_tiny_weights()) {
    const double noise = factor * correlation_noise(dual);
    const Scratch excess(dual.z.size());
    assign(dual.z, excess);
    scale(factor, excess);
    bound.value -= penalty.conjugate(
        excess, noise, remote_multiple * std::max(max_abs(x), data_size_ / problem_.column_norm));
    if (std::ranges::any_of(excess, [](double entry) { return entry != 0; })) {
      add_doubt_of_excess(excess, noise, x, bound);
      bound.dual_residual = penalty.violation(excess);
    }
    if (!(bound.assured() > to_beat)) return bound;
    const double allowed = std::max(violation_fraction * tolerance_, 8 * machine_epsilon);
    const double widest =
        problem_.column_norms.empty() ? 1 : max_abs(problem_.column_norms) / problem_.column_norm;
    if (bound.dual_residual > allowed && bound.dual_residual < noise_margin * widest * noise)
      bound.dual_residual = violation_beyond_rounding(dual, factor, excess);
    if (bound.dual_residual > allowed) return bound;
  }
  bound.is_valid = true;
  return bound;
}

// An excess e lets the bound pass the optimum by eᵀx. What is only rounding has random signs, so it
// adds up in squares.
void Certificate::add_doubt_of_excess(ConstView excess, double noise, ConstView x,
                                      Bound& bound) const {
  const double usual = data_size_ / problem_.column_norm / std::sqrt(static_cast<double>(x.size()));
  const auto [beyond, squares] = sum_of_pieces(x.size(), [&](Piece piece) {
    std::array<double, 2> sums{};
    for (std::size_t j = piece.begin; j < piece.end; ++j) {
      const double size = larger(std::abs(x[j]), usual / column_excess(j));
      sums[0] += size * larger(0, std::abs(excess[j]) - noise * column_excess(j));
      sums[1] += square(size * smaller(std::abs(excess[j]), noise * column_excess(j)));
    }
    return sums;
  });
  bound.avoidable_doubt = beyond;
  bound.doubt += beyond + std::sqrt(squares);
}

double Certificate::violation_beyond_rounding(const Dual& dual, double factor, View excess) const {
  const Vector terms = dual_term_sizes(problem_, dual.y, dual.p);
  for (std::size_t j = 0; j < excess.size(); ++j)
    excess[j] = std::max(0.0, std::abs(excess[j]) - cancellation / 10 * factor * terms[j]);
  return problem_.penalty->violation(excess);
}

bool Certificate::looks_like_a_ray(const Dual& dual) const {
  const Penalty& penalty = *problem_.penalty;
  const double y_norm = norm(dual.y);
  if (!problem_.loss.is_constraint() || !dual.p.empty() || !(y_norm > 0)) return false;
  const double noise = ray_orthogonality * problem_.column_norm * y_norm;
  double margin = dot(problem_.b, dual.y) - problem_.loss.sigma() * y_norm;
  for (std::size_t j = 0; j < dual.z.size() && margin > -infinity; ++j) {
    if (std::abs(dual.z[j]) > noise)
      margin -= dual.z[j] * (dual.z[j] > 0 ? penalty.box().upper(j) : penalty.box().lower(j));
  }
  return margin > 0;
}

// For every x of the box whose rows of infinite weight vanish, yᵀ(b − A x) = bᵀy − zᵀx.
std::optional<RecoveryRay> checked_ray(const Problem& problem, Vector y, Vector p,
                                       double tolerance) {
  const Loss& loss = problem.loss;
  if (!loss.is_constraint()) set_zero(y);
  if (!p.empty())
    keep_groups(
        *problem.analysis->penalty, [](double weight) { return weight == infinity; }, p);
  const bool has_y = max_abs(y) > 0;
  const double length = has_y ? norm(y) : norm(p);
  if (!(length > 0 && length < infinity)) return std::nullopt;
  scale(1 / length, y);
  scale(1 / length, p);

  const Box& box = problem.penalty->box();
  Vector z = zeros(problem.a->columns());
  dual_image(problem, y, p, z);
  const Vector terms = dual_term_sizes(problem, y, p);
  double margin = dot(problem.b, y);
  double sizes = has_y ? norm(problem.b) : 0;
  for (std::size_t j = 0; j < z.size(); ++j) {
    if (std::abs(z[j]) <= cancellation * terms[j]) continue;
    const double furthest = z[j] > 0 ? box.upper(j) : box.lower(j);
    margin -= z[j] * furthest;
    sizes += terms[j] * std::abs(furthest);
  }
  // Without sigma, a fit within the tolerance is an answer, so the ray must rule that out too.
  const double allowed =
      has_y && loss.is_ball() ? loss.sigma() + cancellation * sizes : tolerance * sizes;
  if (!(margin > allowed + (has_y ? problem.b_rounding : 0))) return std::nullopt;
  return RecoveryRay{std::move(y), std::move(p), has_y ? margin : infinity};
}

}  // namespace krylp
