#include "analysis/analysis_referee.hpp"

#include "support/scratch.hpp"

namespace krylp {
namespace {

// A round of repair costs about as much as this many of a review's steps.
constexpr std::size_t effort_per_round = 2;
// A group is flat where its dual lies inside the ball by more than rounding.
constexpr double flat_share = 1 - 1e-9;

}  // namespace

AnalysisReferee::AnalysisReferee(Incumbent& incumbent)
    : incumbent_(incumbent),
      problem_(incumbent.problem()),
      s_metric_(problem_.loss.metric(*problem_.a, problem_.row_bases)),
      d_size_(problem_.analysis->differences != nullptr
                  ? problem_.analysis->differences->squared_norm()
                  : DualMetric::scalar(*problem_.analysis->d).size()),
      repair_(problem_, s_metric_, d_size_) {}

Vector AnalysisReferee::first_x() const {
  Vector y(problem_.b.begin(), problem_.b.end());
  Vector x(problem_.a->columns());
  s_metric_.solve(1, s_metric_.is_scalar() ? 0 : s_metric_.size(), y);
  problem_.a->apply_transpose(y, x);
  return x;
}

double AnalysisReferee::typical_penalty(ConstView x) const {
  const Scratch analysed(problem_.analysis->d->rows());
  problem_.analysis->d->apply(x, analysed);
  const double sum = problem_.analysis->penalty->value(analysed);
  return sum > 0 ? sum / static_cast<double>(problem_.analysis->penalty->groups().count()) : 1;
}

Splitting::Verdict AnalysisReferee::review(ConstView x, Vector y, ConstView q, std::size_t effort) {
  Vector p(q.begin(), q.end());
  scale(-1, p);
  const std::vector<char> is_flat = flat_rows(p);
  repair_.run(y, p, 1 + effort / effort_per_round);
  incumbent_.offer_primal(x);
  incumbent_.offer_pair(y, p);
  // The penalty is first-order in whatever ripple is left on a flat region, so removing that gains
  // digits.
  if (!is_flat.empty()) {
    Vector flattened(x.begin(), x.end());
    problem_.analysis->differences->flatten(is_flat, flattened);
    incumbent_.offer_primal(flattened);
  }
  return {incumbent_.quality(), incumbent_.certified()};
}

std::vector<char> AnalysisReferee::flat_rows(ConstView p) const {
  const Penalty& penalty = *problem_.analysis->penalty;
  std::vector<char> is_flat(problem_.analysis->differences != nullptr ? p.size() : 0);
  parallel_for(is_flat.empty() ? 0 : penalty.groups().count(), p.size(), [&](std::size_t g) {
    std::ranges::fill(penalty.groups()[g](std::span(is_flat)),
                      static_cast<char>(penalty.pull(g, p) < flat_share * penalty.weight(g)));
  });
  return is_flat;
}

}  // namespace krylp
