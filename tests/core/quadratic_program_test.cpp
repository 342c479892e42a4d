// Quadratic programs against closed forms, and around a planted optimum.
#include <numeric>

#include "krylp/sensing.hpp"
#include "support.hpp"

using namespace krylp;
using namespace krylp::test;

namespace {

struct PlantedQuadratic {
  Matrix a, q;
  LinearProgram program;
  Values x;
};

/// Q is definite, so the planted x is the only optimum. Every third bound and row is active.
PlantedQuadratic planted_quadratic(std::uint64_t seed, bool is_diagonal, std::size_t rows = 8,
                                   std::size_t n = 20) {
  Random random(seed);
  PlantedQuadratic made{gaussian_matrix(rows, n, random), {n, n}, {}, gaussian_vector(n, random)};
  const Matrix root = gaussian_matrix(n / 2, n, random);
  for (std::size_t i = 0; i < n; ++i) {
    made.q(i, i) = 0.5 + random.uniform();
    for (std::size_t j = 0; j < n && !is_diagonal; ++j) {
      for (std::size_t k = 0; k < root.rows; ++k) made.q(i, j) += root(k, i) * root(k, j);
    }
  }
  LinearProgram& program = made.program;
  program.row_lower = program.row_upper = made.a.times(made.x);
  Values y(rows);
  for (std::size_t i = 0; i < rows; ++i) {
    if (i % 3 == 0) y[i] = random.normal();
    if (i % 3 == 1) y[i] = random.uniform() + 0.1;
    if (i % 3 > 0) program.row_upper[i] = infinity;
    if (i % 3 == 2) program.row_lower[i] -= 1;
  }
  program.cost = made.a.transpose_times(y);
  const Values qx = made.q.times(made.x);
  for (std::size_t j = 0; j < n; ++j) {
    program.cost[j] += (j % 3 == 0 ? 1 : 0) - qx[j];
    program.column_lower.push_back(j % 3 == 0 ? made.x[j] : j % 3 == 1 ? made.x[j] - 1 : -infinity);
    program.column_upper.push_back(j % 6 == 0 ? made.x[j] : infinity);
  }
  return made;
}

LinearProgram without_rows(OperatorPtr q, Values cost) {
  const std::size_t n = cost.size();
  return {sparse_matrix(0, n, {}),
          std::move(cost),
          {},
          {},
          Values(n, -infinity),
          Values(n, infinity),
          0,
          false,
          std::move(q)};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(quadratic_programs)

BOOST_AUTO_TEST_CASE(every_solver_takes_every_form_of_both_matrices) {
  for (std::uint64_t seed = 0; seed < seeds(4); ++seed) {
    PlantedQuadratic posed = planted_quadratic(seed, seed % 2 == 0);
    for (const LinearSolver solver : every_solver) {
      for (int forms = 0; forms < 4; ++forms) {
        posed.program.matrix = forms % 2 == 0 ? posed.a.sparse() : posed.a.bare();
        posed.program.quadratic = forms < 2 ? posed.q.sparse() : posed.q.bare();
        const LpSolution solution = solve(posed.program, with(solver));
        BOOST_TEST_CONTEXT("seed " << seed << ", " << to_string(solver) << ", forms " << forms) {
          BOOST_CHECK_EQUAL(to_string(solution.status), "optimal");
          BOOST_CHECK_LT(distance(solution.x, posed.x), 1e-4);
          Values z = posed.q.times(solution.x);
          const Values aty = posed.a.transpose_times(solution.dual);
          for (std::size_t j = 0; j < z.size(); ++j) z[j] += posed.program.cost[j] - aty[j];
          BOOST_CHECK_LT(distance(z, solution.reduced_cost), 1e-10);
        }
      }
    }
  }
}

// The projection on the simplex in the norm of I + 11ᵀ is that in the usual norm.
BOOST_AUTO_TEST_CASE(a_q_too_large_to_read_is_solved_by_products) {
  constexpr std::size_t n = 3000;
  const auto product = [](ConstView x, View out) {
    const double sum = std::accumulate(x.begin(), x.end(), 0.0);
    for (std::size_t j = 0; j < n; ++j) out[j] = x[j] + sum;
  };
  Values cost(n, 1.0);
  cost[7] = cost[70] = -1;
  Options options;
  options.memory_limit = 4000000;
  const LpSolution solution = solve({dense_matrix(1, n, Values(n, 1.0)),
                                     cost,
                                     {1},
                                     {1},
                                     Values(n),
                                     Values(n, infinity),
                                     0,
                                     false,
                                     from_functions(n, n, product, product)},
                                    options);
  BOOST_CHECK_EQUAL(to_string(solution.status), "optimal");
  BOOST_CHECK_CLOSE(solution.objective, -0.25, 1e-5);
  BOOST_CHECK_CLOSE(solution.x[70], 0.5, 1e-4);
}

BOOST_AUTO_TEST_CASE(a_concave_objective_is_maximised) {
  LinearProgram program = without_rows(Matrix{2, 2, {-2, 1, 1, -2}}.sparse(), {3, 0});
  program.maximize = true;
  const LpSolution solution = solve(program);
  BOOST_CHECK_CLOSE(solution.objective, 3, 1e-7);
  BOOST_CHECK_LT(distance(solution.x, {2, 1}), 1e-7);
}

BOOST_AUTO_TEST_CASE(a_bad_q_is_refused_in_every_form) {
  const auto check = [](const Matrix& q, std::string_view words) {
    for (const OperatorPtr& form : {q.sparse(), q.dense(), q.bare()}) {
      for (const LinearSolver solver : {LinearSolver::automatic, LinearSolver::matrix_free}) {
        // The box hides the saddle from the iterates, so only the test itself can find it.
        LinearProgram program = without_rows(form, Values(2, 100.0));
        program.column_lower = {0, 0};
        program.column_upper = {1, 1};
        BOOST_CHECK_EXCEPTION((void)solve(program, with(solver)), InputError, Mentions{words});
      }
    }
  };
  check({2, 2, {1, 1.000001, 1.000001, 1}}, "not convex");
  check({2, 2, {1e-12, 2, 2, 1e12}}, "not convex");
  check({2, 2, {1, 0, 0, -1e-20}}, "not convex");
  check({2, 2, {2, 1, 0, 2}}, "not symmetric");
  check({3, 3, Values(9, 1.0)}, "must be square");
  // Second differences less 1e-3 have a few negative eigenvalues, which only products can show.
  const OperatorPtr d = gradient(Shape{1, 2000});
  const auto shifted = [&](ConstView x, View out) {
    const Values image = transpose_times(*d, times(*d, {x.begin(), x.end()}));
    for (std::size_t j = 0; j < x.size(); ++j) out[j] = image[j] - 1e-3 * x[j];
  };
  BOOST_CHECK_EXCEPTION(
      (void)solve(without_rows(from_functions(2000, 2000, shifted, shifted), Values(2000)),
                  with(LinearSolver::matrix_free)),
      InputError, Mentions{"negative eigenvalue"});
  Options options;
  options.vertex = true;
  BOOST_CHECK_EXCEPTION((void)solve(without_rows(identity(1), {1}), options), InputError,
                        Mentions{"vertex"});
}

BOOST_AUTO_TEST_CASE(a_singular_q_passes_for_convex_in_any_units) {
  for (std::uint64_t seed = 0; seed < seeds(5); ++seed) {
    Random random(seed);
    Matrix root = gaussian_matrix(5, 60, random);
    for (std::size_t j = 0; j < root.columns; ++j) {
      const double unit = std::pow(10.0, 8 * random.uniform() - 4);
      for (std::size_t k = 0; k < root.rows; ++k) root(k, j) *= unit;
    }
    const Values target = gaussian_vector(root.rows, random);
    const OperatorPtr q = product(transpose(root.dense()), root.dense());
    for (const LinearSolver solver : {LinearSolver::automatic, LinearSolver::matrix_free}) {
      const LpSolution solution =
          solve(without_rows(q, root.transpose_times(target)), with(solver));
      BOOST_CHECK_EQUAL(to_string(solution.status), "optimal");
      BOOST_CHECK_CLOSE(solution.objective, -inner(target, target) / 2, 1e-5);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
