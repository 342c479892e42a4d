#include "recovery/largest_lambda.hpp"

#include "analysis/analysis_splitting.hpp"
#include "operator/side.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// The least λ whose answer is zero is itself found by a solve, of this accuracy and length at most.
constexpr double largest_lambda_tolerance = 1e-5;
constexpr double largest_lambda_products = 5000;

// Zero is the answer from λ = max gᵀx over the x of penalty 1, where g = Aᵀb. Any p with Dᵀp = g
// bounds that from above by its gauge, and for an orthonormal D there is only one.
double least_gauge(const Problem& problem, SolveContext& context) {
  const LinearOperator& d = *problem.analysis->d;
  const ConstView g = problem.correlations;
  const Vector p = Side{d, false}.image(g);
  Vector back = Side{d, true}.image(p);
  add_scaled(-1, g, back);
  if (d.rows() == d.columns() && norm(back) <= 1e-12 * norm(g))
    return problem.analysis->penalty->gauge(p);

  const double unit = norm(g) / std::sqrt(static_cast<double>(g.size()));
  SparseMatrix row;
  row.columns = g.size();
  for (std::size_t j = 0; j < g.size(); ++j) row.push(j, g[j] / unit);
  row.end_row();
  const SparseOperator correlation(std::move(row));
  const Vector size{std::sqrt(static_cast<double>(g.size()))};
  const Problem steepest{.a = &correlation,
                         .b = size,
                         .correlations = {},
                         .loss = {},
                         .penalty = problem.penalty,
                         .analysis = problem.analysis,
                         .row_bases = [] { return std::vector<OperatorPtr>(); },
                         .row_mixer = nullptr};
  Incumbent incumbent(steepest, largest_lambda_tolerance);
  split_analysis(incumbent, largest_lambda_products, context);
  return incumbent.y()[0] > 0 ? unit / incumbent.y()[0] : 0;
}

}  // namespace

double largest_lambda(const ScaledProblem& scaled, ConstView b, SolveContext& context) {
  const Problem& problem = scaled.problem();
  double largest = 0;
  if (problem.analysis == nullptr)
    largest = scaled.lambda_unit() * problem.penalty->gauge(problem.correlations);
  else if (problem.analysis->differences == nullptr && max_abs(problem.correlations) > 0)
    largest = scaled.lambda_unit() * least_gauge(problem, context);
  // Under differences no λ makes a constant zero, so the share is of the largest modulus in Aᵀb.
  if (largest == 0 && problem.analysis != nullptr) largest = scaled.largest_correlation(b);
  // Where nothing correlates, every λ has the same answer.
  return largest > 0 ? largest : 1;
}

}  // namespace krylp
