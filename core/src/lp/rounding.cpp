#include "lp/rounding.hpp"

#include "support/random.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

// The search is Metropolis's, with moves of one rounding unit. This many take some milliseconds.
constexpr std::size_t rounding_moves = 200000;

}  // namespace

Vector better_rounded(const LinearProgram& program, const LpSolution& solution) {
  const SparseMatrix columns = transposed(program.matrix->entries().value(), solution.x.size());
  const Vector& y = solution.dual;
  Vector x = solution.x;
  // Each row's part of the gap.
  Vector part(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (y[i] != 0)
      part[i] =
          y[i] * (solution.activity[i] - (y[i] > 0 ? program.row_lower[i] : program.row_upper[i]));
  }
  const auto move = [&](std::size_t j, double change) {
    double rise = solution.reduced_cost[j] * change;
    for (std::size_t k = columns.row_start[j]; k < columns.row_start[j + 1]; ++k) {
      double& own = part[columns.column[k]];
      rise -= std::abs(own);
      rise += std::abs(own += y[columns.column[k]] * columns.value[k] * change);
    }
    x[j] += change;
    return rise;
  };

  const double temperature = solution.gap * (1 + std::abs(solution.objective));
  Random random(1);
  std::vector<std::pair<std::size_t, double>> since_best;
  double rise = 0;
  double least_rise = 0;
  for (std::size_t k = 0; k < rounding_moves; ++k) {
    const std::size_t j = random.below(x.size());
    const double next = std::nextafter(x[j], random.sign() * infinity);
    if (next < program.column_lower[j] || next > program.column_upper[j]) continue;
    const double change = next - x[j];
    const double own_rise = move(j, change);
    if (own_rise > -temperature * std::log(random.uniform())) {
      move(j, -change);
      continue;
    }
    since_best.emplace_back(j, change);
    rise += own_rise;
    if (rise >= least_rise) continue;
    least_rise = rise;
    since_best.clear();
  }
  for (; !since_best.empty(); since_best.pop_back())
    x[since_best.back().first] -= since_best.back().second;
  return x;
}

}  // namespace krylp
