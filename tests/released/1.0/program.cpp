// A program as it was written for release 1.0, with structures filled in by position.
#include <cstdio>
#include <exception>
#include <krylp/basis_pursuit.hpp>
#include <krylp/linear_program.hpp>
#include <krylp/matrices.hpp>
#include <vector>

int main() try {
  const krylp::OperatorPtr a = krylp::dense_matrix(1, 2, {1, 2});
  krylp::Options common{krylp::LinearSolver::cholesky, 1e-9, 60, 100, 1, 0, 0, 0, true, {}, {}};
  common.on_progress = [](const krylp::Progress& progress) { return progress.iteration < 100; };
  const krylp::RecoveryOptions options{common, 1.0, {}, true, {1, 1}, {0, 0}};
  const krylp::Recovery sparse = krylp::basis_pursuit(a, std::vector{4.0}, options);
  static_cast<void>(krylp::basis_pursuit(krylp::identity(4), {{1., 0., 0., 2.}}, {}));
  const krylp::LpSolution best =
      krylp::solve({a, {1, 1}, {4}, {4}, {0, 0}, {9, 9}, 0, true}, common);
  const auto [objective, gap, primal, dual] = static_cast<const krylp::Quality&>(best);
  std::printf("%.4f %.4f %d\n", sparse.x[1], objective, gap + primal + dual < 1e-8 ? 1 : 0);
  return 0;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
