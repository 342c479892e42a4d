#include "analysis/analysis_referee.hpp"

#include "analysis/flat_point.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// A round of dual repair counts as this many units of the effort that a review is allowed.
constexpr std::size_t effort_per_round = 2;
// Once the tolerance is met, this many more reviews may be spent on finding exact zeros.
constexpr int most_extra_reviews = 2;

double gram_bound(const Analysis& analysis) {
  if (!analysis.gram) return DualMetric::scalar(*analysis.d).size();
  const auto [laplacian, identity] = *analysis.gram;
  return identity + (laplacian > 0 ? laplacian * analysis.differences->squared_norm() : 0);
}

}  // namespace

AnalysisReferee::AnalysisReferee(Incumbent& incumbent)
    : incumbent_(incumbent),
      problem_(incumbent.problem()),
      a_metric_(problem_.loss.metric(*problem_.a, problem_.row_bases)),
      d_size_(gram_bound(*problem_.analysis)),
      repair_(problem_, a_metric_, d_size_) {}

Vector AnalysisReferee::first_x() const {
  Vector y(problem_.b.begin(), problem_.b.end());
  Vector x = zeros(problem_.a->columns());
  a_metric_.solve(1, a_metric_.is_scalar() ? 0 : a_metric_.size(), y);
  problem_.a->apply_transpose(y, x);
  problem_.penalty->confine(x);
  return x;
}

std::vector<char> AnalysisReferee::submit_dual(ConstView x, Vector y, ConstView q,
                                               std::size_t effort) {
  const Scratch p(q.size());
  assign(q, p);
  scale(-1, p);
  std::vector<char> is_flat = flat_rows(*problem_.analysis->penalty, p);
  repair_.run(x, y, p, 1 + effort / effort_per_round);
  const Vector z = project_dual(problem_, y, p);
  incumbent_.submit_projected_dual({y, p, z});
  return is_flat;
}

Splitting::Verdict AnalysisReferee::review(ConstView given, Vector y, ConstView q,
                                           std::size_t effort) {
  Vector x = copied(given);
  problem_.penalty->box().snap(x);
  const std::vector<char> is_flat = submit_dual(x, std::move(y), q, effort);
  incumbent_.submit_interior(x, Side{*problem_.a, false}.image(x));
  if (!submit_flat_points(incumbent_, is_flat, std::move(x))) extra_reviews_ = most_extra_reviews;
  if (incumbent_.finished()) ++extra_reviews_;
  return {incumbent_.quality(), incumbent_.done() || extra_reviews_ > most_extra_reviews};
}

}  // namespace krylp
