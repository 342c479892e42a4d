// A linear program through the library: maximise 3x + 5y with x ≤ 4, 2y ≤ 12 and 3x + 2y ≤ 18.
#include <cmath>
#include <cstdio>
#include <krylp/krylp.hpp>

int main() {
  krylp::LinearProgram plan;
  plan.matrix = krylp::dense_matrix(2, 2, {0, 2, 3, 2});
  plan.cost = {3, 5};
  plan.maximize = true;
  plan.row_lower = {-krylp::infinity, -krylp::infinity};
  plan.row_upper = {12, 18};
  plan.column_lower = {0, 0};
  plan.column_upper = {4, krylp::infinity};

  const krylp::LpSolution best = krylp::solve(plan);
  std::printf("profit %.6f at x = %.6f, y = %.6f; the rows are worth %.6f and %.6f a unit\n",
              best.objective, best.x[0], best.x[1], best.dual[0], best.dual[1]);
  return best.status == krylp::Status::optimal && std::abs(best.objective - 36) < 1e-6 ? 0 : 1;
}
