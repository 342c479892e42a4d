#include <krylp/minimum_norm.hpp>

#include "krylov/krylov_method.hpp"
#include "operator/monitored_operator.hpp"
#include "operator/probing.hpp"

namespace krylp {
namespace {

MinimumNormSolution minimum_norm(LinearSolver name, const LinearOperator& a, ConstView b,
                                 const MinimumNormOptions& settings) {
  require_size("b", b.size(), a.rows());
  require_finite("b", b);
  Options options;
  options.tolerance = settings.tolerance;
  options.sweeps = settings.sweeps;
  options.relaxation = settings.relaxation;
  options.memory_limit = settings.memory_limit;
  SolveContext context(options);
  const MonitoredOperator monitored(a, context);
  require_adjoint(monitored, options.tolerance);

  const auto system = make_row_system(monitored, context);
  system->set_weights(Vector(a.columns(), 1.0), Vector(a.rows()));
  const ConstView row_norm = system->row_norm();
  Vector f(b.size());
  for (std::size_t i = 0; i < f.size(); ++i) f[i] = b[i] / row_norm[i];
  const double size = safe_norm(f);
  if (size > 0) scale(1 / size, f);

  const auto method = make_krylov_method(name, *system, context);
  const std::size_t limit =
      settings.max_iterations > 0 ? settings.max_iterations : method->default_iteration_limit();
  MinimumNormSolution solution;
  solution.x.resize(system->width());
  solution.y.resize(a.rows());
  solution.converged =
      method->solve(f, {settings.tolerance, infinity, limit}, solution.x, solution.y);
  solution.x.resize(a.columns());
  scale(size, solution.x);
  for (std::size_t i = 0; i < f.size(); ++i) solution.y[i] *= size / row_norm[i];
  solution.iterations = context.krylov_iterations;
  solution.residual = norm(method->residual());
  return solution;
}

}  // namespace

MinimumNormSolution cgne(const LinearOperator& a, ConstView b, const MinimumNormOptions& options) {
  return minimum_norm(LinearSolver::cgne, a, b, options);
}

MinimumNormSolution mrne(const LinearOperator& a, ConstView b, const MinimumNormOptions& options) {
  return minimum_norm(LinearSolver::mrne, a, b, options);
}

MinimumNormSolution abgmres(const LinearOperator& a, ConstView b,
                            const MinimumNormOptions& options) {
  return minimum_norm(LinearSolver::abgmres, a, b, options);
}

}  // namespace krylp
