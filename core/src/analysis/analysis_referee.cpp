#include "analysis/analysis_referee.hpp"

#include "analysis/flat_point.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// A round of repair costs about as much as this many of a review's steps.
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
      s_metric_(problem_.loss.metric(*problem_.a, problem_.row_bases)),
      d_size_(gram_bound(*problem_.analysis)),
      repair_(problem_, s_metric_, d_size_) {}

Vector AnalysisReferee::first_x() const {
  Vector y(problem_.b.begin(), problem_.b.end());
  Vector x = zeros(problem_.a->columns());
  s_metric_.solve(1, s_metric_.is_scalar() ? 0 : s_metric_.size(), y);
  problem_.a->apply_transpose(y, x);
  problem_.penalty->confine(x);
  return x;
}

Splitting::Verdict AnalysisReferee::review(ConstView given, Vector y, ConstView q,
                                           std::size_t effort) {
  const Analysis& analysis = *problem_.analysis;
  Vector x = copied(given);
  problem_.penalty->box().snap(x);
  std::vector<char> is_flat;
  {
    // This workspace serves the primal offers next.
    const Scratch p(q.size());
    assign(q, p);
    scale(-1, p);
    is_flat = flat_rows(*analysis.penalty, p);
    repair_.run(x, y, p, 1 + effort / effort_per_round);
    const Vector z = complete_dual(problem_, y, p);
    incumbent_.offer_projected_dual({y, p, z});
  }
  y = Vector();
  incumbent_.offer_interior(x, Side{*problem_.a, false}.image(x));
  if (!offer_flat_points(incumbent_, is_flat, std::move(x))) extra_reviews_ = most_extra_reviews;
  if (incumbent_.finished()) ++extra_reviews_;
  return {incumbent_.quality(), incumbent_.done() || extra_reviews_ > most_extra_reviews};
}

}  // namespace krylp
