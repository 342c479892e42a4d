#include "synthesis/support_finish.hpp"

#include "operator/side.hpp"
#include "support/parallel.hpp"
#include "synthesis/dual_search.hpp"
#include "synthesis/support_fit.hpp"

namespace krylp {
namespace {

// The fit goes to this fraction of the tolerance, since digits beyond it are what tell a small
// coefficient from an error; but no further than rounding allows.
constexpr double fit_fraction = 1e-3;
constexpr double closest_fit = 1e-14;

}  // namespace

void finish_on_support(Incumbent& incumbent, Vector x, ConstView y, bool may_grow,
                       std::size_t budget, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  const double target =
      std::max(fit_fraction * incumbent.tolerance(), closest_fit) * norm(problem.b);
  const std::optional<Vector> fitted =
      fitted_on_support(problem, std::move(x), may_grow, target, budget, context);
  if (!fitted) return;
  const Vector image = Side{*problem.a, false}.image(*fitted);
  incumbent.submit_primal(*fitted, image);
  if (incumbent.finished()) return;
  search_for_dual(incumbent, *fitted, y, 2 * budget, context);
  incumbent.submit_primal(*fitted, image);  // Beside the new bound it may now be the best.
}

// With the support's signs s fixed, the residual at λ is r + λ v: r is that of least squares, and v
// the shortest vector with Aᵀv = w·s there. The two are orthogonal, which gives λ.
void finish_within_sigma(Incumbent& incumbent, ConstView guess) {
  const Problem& problem = incumbent.problem();
  if (!has_support_finish(problem) || !problem.penalty->is_scalar()) return;
  std::vector<std::size_t> support;
  Vector targets(guess.size());
  for (std::size_t j = 0; j < guess.size(); ++j) {
    if (guess[j] != 0) support.push_back(j);
    targets[j] = std::copysign(problem.penalty->weight(j), guess[j]);
  }
  if (!ColumnBasis::suits(problem.b.size(), support.size())) return;
  const ColumnBasis basis(*problem.a, support);
  Vector y(problem.b.begin(), problem.b.end());
  Vector x(guess.size());
  basis.fit(y, x);
  Vector v = basis.with_correlations(targets);
  const double lambda =
      std::sqrt((problem.loss.sigma() - norm(y)) * (problem.loss.sigma() + norm(y))) / norm(v);
  if (!(lambda > 0 && lambda < infinity)) return;
  scale_and_add(v, 1 / lambda, y);
  scale(-lambda, v);
  basis.fit(v, x);
  incumbent.submit_dual(y, Side{*problem.a, true}.image(y));
  incumbent.submit_primal(x, Side{*problem.a, false}.image(x));
}

}  // namespace krylp
