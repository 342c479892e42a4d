// ‖b − A x‖ ≤ σ has the solution of the penalised problem at the λ where the residual is σ. That
// solution is piecewise linear in λ, so the line through two solutions on one piece holds the
// answer.
#include "recovery/sigma_search.hpp"

#include "lifted/feasibility.hpp"
#include "synthesis/support_finish.hpp"

namespace krylp {
namespace {

constexpr int most_searches = 40;
// λ is not tried below this fraction of the one that makes the answer zero.
constexpr double least_lambda_fraction = 1e-15;
// Stands in for that λ, as a fraction of the largest correlation, where only unpenalised atoms
// correlate.
constexpr double fallback_lambda_fraction = 1e-8;
// Far from σ a rough solution steers as well as an exact one. Each is solved to a gap of this
// fraction of the squared relative distance from σ, within the two limits below.
constexpr double gap_per_squared_miss = 1e-3;
constexpr double tightest_fraction = 0.25;
constexpr double loosest_gap = 1e-5;
// If the residual keeps this fraction of its norm as λ halves, it may be the least that any x
// leaves.
constexpr double level_residual = 0.99;
// A residual counts as far from σ if it exceeds it by this factor.
constexpr double distant_ratio = 1.01;
// While it is far, and no line through two solutions reaches σ, λ is divided by this.
constexpr double bold_descent = 10;
// One step multiplies λ by no less than this, unless a longer step is sure not to pass the answer.
constexpr double longest_descent = 0.05;

// A finish on the support is tried at each λ if it takes no more than about a millisecond.
constexpr double cheap_finish_flops = 2e6;

bool is_cheap_to_finish(const Problem& problem, ConstView x) {
  return static_cast<double>(problem.b.size()) * square(static_cast<double>(count_nonzeros(x))) <
         cheap_finish_flops;
}

struct PathPoint {
  double lambda = 0;
  Vector x, residual;
  bool is_interior = false;
};

/// t such that ‖from + t (to − from)‖ = σ, on the branch where the norm grows with λ.
std::optional<double> crossing(const PathPoint& from, const PathPoint& to, double sigma) {
  Vector change = to.residual;
  add_scaled(-1, from.residual, change);
  const double a = dot(change, change);
  const double half_b = dot(change, from.residual);
  const double c = dot(from.residual, from.residual) - square(sigma);
  const double root = std::copysign(std::sqrt(square(half_b) - a * c), to.lambda - from.lambda);
  const double t = half_b * root > 0 ? -c / (half_b + root) : (root - half_b) / a;
  return std::isfinite(t) ? std::optional(t) : std::nullopt;
}

class SigmaSearch {
 public:
  SigmaSearch(Incumbent& incumbent, const Method& solve_penalised, SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        solve_penalised_(solve_penalised),
        context_(context),
        correlation_(problem_.a->columns()) {}

  void run(ConstView start) {
    assign(problem_.correlations, correlation_);
    const double largest_lambda = std::max(
        problem_.penalty->gauge(correlation_),
        (problem_.analysis != nullptr ? 1 : fallback_lambda_fraction) * max_abs(correlation_));
    PathPoint guess{largest_lambda * problem_.loss.sigma() / norm(problem_.b),
                    Vector(start.begin(), start.end()),
                    {}};
    std::optional<PathPoint> previous;
    for (int search = 0; search < most_searches; ++search) {
      if (incumbent_.finished() || !(guess.lambda > least_lambda_fraction * largest_lambda)) return;
      std::optional<PathPoint> solved = solve_at(guess, gap_after(previous));
      if (!solved) return;
      PathPoint& point = *solved;
      if (!incumbent_.finished() && is_cheap_to_finish(problem_, point.x))
        finish_within_sigma(incumbent_, point.x);
      narrow_bracket(point);
      if (!has_sought_ray_ && previous && has_levelled_off(point, *previous)) {
        has_sought_ray_ = true;
        settle_feasibility(incumbent_, context_);
      }
      guess = next_guess(point, previous);
      previous = std::move(point);
    }
  }

 private:
  [[nodiscard]] double ratio(const PathPoint& point) const {
    return norm(point.residual) / problem_.loss.sigma();
  }

  [[nodiscard]] double gap_after(const std::optional<PathPoint>& previous) const {
    const double miss = previous ? ratio(*previous) - 1 : 1;
    return std::max(
        tightest_fraction * incumbent_.tolerance(),
        std::min(loosest_gap, gap_per_squared_miss * square(miss) * residual_fraction_));
  }

  [[nodiscard]] bool has_levelled_off(const PathPoint& point, const PathPoint& previous) const {
    return ratio(point) > std::max(1.0, level_residual * ratio(previous)) &&
           point.lambda < previous.lambda / 2;
  }

  // A point says on which side of σ its λ lies only if it misses by more than its own error.
  void narrow_bracket(const PathPoint& point) {
    if (std::abs(norm(point.residual) - problem_.loss.sigma()) <= residual_error_) return;
    if (ratio(point) > 1)
      too_large_ = point.lambda;
    else
      too_small_ = point.lambda;
  }

  std::optional<PathPoint> solve_at(const PathPoint& guess, double tolerance) {
    const Problem penalised = problem_.with(Loss::squares(guess.lambda));
    Incumbent inner(penalised, tolerance, &incumbent_);
    solve_penalised_(inner, guess.x);
    if (!inner.finished()) return std::nullopt;
    // The objective is strongly convex in the residual, so the gap bounds that one's error.
    const double objective = inner.quality().objective / problem_.objective_unit;
    residual_error_ = std::sqrt(2 * guess.lambda * inner.quality().gap * objective);
    residual_fraction_ = std::min(1.0, square(problem_.loss.sigma()) / (guess.lambda * objective));
    PathPoint point{guess.lambda, inner.x(), {}, inner.is_interior()};
    submit(point);
    return point;
  }

  void submit(PathPoint& point) {
    point.residual.resize(problem_.b.size());
    problem_.a->apply(point.x, point.residual);
    const Vector ax = point.residual;
    scale_and_add(problem_.b, -1, point.residual);
    if (problem_.analysis == nullptr) {
      problem_.a->apply_transpose(point.residual, correlation_);
      incumbent_.submit_dual(point.residual, correlation_, 1 / point.lambda);
    }
    point.is_interior ? incumbent_.submit_interior(point.x, ax)
                      : incumbent_.submit_primal(point.x, ax);
  }

  PathPoint next_guess(const PathPoint& point, const std::optional<PathPoint>& previous) {
    // ‖residual‖/λ never grows with λ, so this step cannot pass the answer.
    const double safe = point.lambda / ratio(point);
    const auto t = previous ? crossing(point, *previous, problem_.loss.sigma()) : std::nullopt;
    const double lambda = t ? point.lambda + *t * (previous->lambda - point.lambda) : 0;
    if (t && lambda > std::max(too_small_, std::min(safe, longest_descent * point.lambda)) &&
        lambda < too_large_) {
      PathPoint between{lambda, point.x, {}, point.is_interior || previous->is_interior};
      blend(*t, previous->x, between.x);
      problem_.penalty->confine(between.x);
      submit(between);
      return between;
    }
    if (too_small_ > 0 && too_large_ < infinity)
      return {std::sqrt(too_small_ * too_large_), point.x, {}};
    // Near the least residual the curve is flat, and the safe step would creep.
    const bool creeps =
        previous && ratio(point) > std::clamp((1 + ratio(*previous)) / 2, 1.0, distant_ratio);
    return {creeps ? std::min(safe, point.lambda / bold_descent) : safe, point.x, {}};
  }

  Incumbent& incumbent_;
  const Problem& problem_;
  const Method& solve_penalised_;
  SolveContext& context_;
  Vector correlation_;
  double residual_error_ = 0;     ///< Of the last point.
  double residual_fraction_ = 1;  ///< Of its objective.
  double too_small_ = 0;
  double too_large_ = infinity;
  bool has_sought_ray_ = false;
};

}  // namespace

void search_sigma(Incumbent& incumbent, ConstView start, const Method& solve_penalised,
                  SolveContext& context) {
  SigmaSearch(incumbent, solve_penalised, context).run(start);
}

// The finish is exact, so where it is cheap it is worth having even after a certified point.
void finish_sigma(Incumbent& incumbent) {
  if (!incumbent.finished() || is_cheap_to_finish(incumbent.problem(), incumbent.x()))
    finish_within_sigma(incumbent, Vector(incumbent.x()));
}

}  // namespace krylp
