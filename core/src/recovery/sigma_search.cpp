// ‖b − A x‖ ≤ σ has the solution of the penalised problem at the λ where the residual is σ. That
// solution is piecewise linear in λ, so the line through two solutions on one piece holds the
// answer.
#include "newton/policy.hpp"
#include "recovery/feasibility.hpp"
#include "recovery/pursuit.hpp"
#include "recovery/support_finish.hpp"

namespace krylp {
namespace {

constexpr int most_searches = 40;
// One step lowers λ by no more than this, or than is sure not to pass the answer.
constexpr double longest_descent = 0.05;

// A finish on the support is tried at each λ if it takes no more than about a millisecond.
constexpr double cheap_finish_flops = 2e6;

bool is_cheap_to_finish(const L1Problem& problem, ConstView x) {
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
  SigmaSearch(Incumbent& incumbent, SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        context_(context),
        correlation_(problem_.a->columns()) {}

  void run(ConstView start) {
    problem_.a->apply_transpose(problem_.b, correlation_);
    incumbent_.offer_dual(problem_.b, correlation_);
    const double largest_lambda =
        std::max(problem_.penalty->gauge(correlation_), 1e-8 * max_abs(correlation_));
    PathPoint guess{
        largest_lambda * problem_.sigma / norm(problem_.b), Vector(start.begin(), start.end()), {}};
    std::optional<PathPoint> previous;
    double miss = 1;
    for (int search = 0;
         search < most_searches && !incumbent_.finished() && guess.lambda > 1e-15 * largest_lambda;
         ++search) {
      // Far from σ, a rough solution steers as well as an exact one.
      const double tolerance =
          std::clamp(1e-3 * square(miss) * residual_share_, incumbent_.tolerance() / 4,
                     std::max(1e-5, incumbent_.tolerance() / 4));
      PathPoint point = solve_at(guess, tolerance);
      if (!incumbent_.finished() && is_cheap_to_finish(problem_, point.x))
        finish_within_sigma(incumbent_, point.x);
      const double ratio = norm(point.residual) / problem_.sigma;
      miss = std::abs(ratio - 1);
      if (miss * problem_.sigma > residual_error_)
        (ratio > 1 ? too_large_ : too_small_) = point.lambda;
      if (ratio > 1 && previous && norm(point.residual) > 0.99 * norm(previous->residual) &&
          point.lambda < previous->lambda / 2 && !std::exchange(sought_ray_, true)) {
        settle_feasibility(incumbent_, context_);
      }
      if (!solved_ && ++failures_ == 2) return;
      guess = next_guess(point, previous, ratio);
      previous = std::move(point);
    }
  }

 private:
  PathPoint solve_at(const PathPoint& guess, double tolerance) {
    L1Problem penalised = problem_;
    penalised.sigma = 0;
    penalised.lambda = guess.lambda;
    Incumbent inner(penalised, tolerance, &incumbent_);
    pursue(inner, guess.x, context_);
    solved_ = inner.finished();
    // The objective is strongly convex in the residual, so the gap bounds that one's error.
    const double objective = inner.quality().objective / problem_.objective_unit;
    residual_error_ = std::sqrt(2 * guess.lambda * inner.quality().gap * objective);
    residual_share_ = std::min(1.0, square(problem_.sigma) / (guess.lambda * objective));
    PathPoint point{guess.lambda, inner.x(), {}, inner.is_interior()};
    offer(point);
    return point;
  }

  void offer(PathPoint& point) {
    point.residual.resize(problem_.b.size());
    problem_.a->apply(point.x, point.residual);
    const Vector ax = point.residual;
    scale_and_add(problem_.b, -1, point.residual);
    problem_.a->apply_transpose(point.residual, correlation_);
    incumbent_.offer_dual(point.residual, correlation_);
    point.is_interior ? incumbent_.offer_interior(point.x, ax)
                      : incumbent_.offer_primal(point.x, ax);
  }

  PathPoint next_guess(const PathPoint& point, const std::optional<PathPoint>& previous,
                       double ratio) {
    // ‖residual‖/λ never grows with λ, so this step cannot pass the answer.
    const double safe = point.lambda / ratio;
    const auto t = previous ? crossing(point, *previous, problem_.sigma) : std::nullopt;
    const double lambda = t ? point.lambda + *t * (previous->lambda - point.lambda) : 0;
    if (t && lambda > std::max(too_small_, std::min(safe, longest_descent * point.lambda)) &&
        lambda < too_large_) {
      PathPoint between{lambda, point.x, {}, point.is_interior || previous->is_interior};
      blend(*t, previous->x, between.x);
      problem_.penalty->confine(between.x);
      offer(between);
      return between;
    }
    if (too_small_ > 0 && too_large_ < infinity)
      return {std::sqrt(too_small_ * too_large_), point.x, {}};
    // Near the least residual the curve is flat, and the safe step would creep.
    const bool creeps =
        previous && ratio > 1 &&
        (ratio > 1.01 || 2 * (ratio - 1) > norm(previous->residual) / problem_.sigma - 1);
    return {creeps ? std::min(safe, point.lambda / 10) : safe, point.x, {}};
  }

  Incumbent& incumbent_;
  const L1Problem& problem_;
  SolveContext& context_;
  Vector correlation_;
  double residual_error_ = 0;
  double residual_share_ = 1;
  double too_small_ = 0;
  double too_large_ = infinity;
  bool solved_ = true;
  bool sought_ray_ = false;
  int failures_ = 0;
};

}  // namespace

void pursue_within_sigma(Incumbent& incumbent, ConstView start, SolveContext& context) {
  const LinearOperator& a = *incumbent.problem().a;
  if (a.rows() > a.columns())
    offer_unexplained_part(incumbent, support_budget(a, context), context);
  SigmaSearch(incumbent, context).run(start);
  // The finish is exact, so where it is cheap it is worth having even after a certified point.
  if (!incumbent.finished() || is_cheap_to_finish(incumbent.problem(), incumbent.x()))
    finish_within_sigma(incumbent, Vector(incumbent.x()));
  if (!incumbent.finished()) settle_feasibility(incumbent, context);
}

}  // namespace krylp
