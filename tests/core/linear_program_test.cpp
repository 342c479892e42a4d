// Random programs are built around a chosen optimum or ray, which the answer must match.
#include "support.hpp"

using namespace krylp;
using namespace krylp::test;

namespace {

struct Planted {
  Matrix a;
  LinearProgram program;
  double optimum = 0;
};

/// Bounds of a random kind around `value`, and a multiplier that they allow there.
double plant_bounds(double value, Values& lower, Values& upper, Random& random) {
  const std::size_t kind = random.below(8);
  const auto room = [&] {
    return random.below(2) == 0 ? infinity : 1 + static_cast<double>(random.below(3));
  };
  const bool at_lower = kind < 3 || kind == 7;
  const bool at_upper = kind == 3 || kind == 7 || kind == 0;
  lower.push_back(at_lower ? value : value - room());
  upper.push_back(at_upper ? value : value + room());
  const auto size = static_cast<double>(random.below(4));
  return at_lower && at_upper ? random.sign() * size : at_lower ? size : at_upper ? -size : 0;
}

/// Small whole numbers and short rows give presolve plenty to find.
Planted planted_optimum(std::uint64_t seed) {
  Random random(seed);
  Planted planted{{1 + random.below(16), 1 + random.below(24)}, {}};
  Matrix& a = planted.a;
  const std::size_t spacing = 2 + random.below(7);
  for (double& entry : a.values)
    entry =
        random.below(spacing) == 0 ? random.sign() * static_cast<double>(1 + random.below(3)) : 0;
  for (std::size_t j = 0; j < a.columns && a.rows > 4; ++j) {
    a(0, j) = -2 * a(1, j);
    a(2, j) = a(3, j) + a(4, j);
  }
  for (std::size_t i = 0; i < a.rows && a.columns > 2; ++i)
    a(i, 0) = (seed % 2 == 0 ? 2 : -1) * a(i, 1);

  LinearProgram& program = planted.program;
  Values x(a.columns);
  Values y;
  for (double& value : x) value = static_cast<double>(random.below(9)) - 3;
  for (const double activity : a.times(x))
    y.push_back(plant_bounds(activity, program.row_lower, program.row_upper, random));
  program.cost = a.transpose_times(y);
  program.maximize = seed % 3 == 0;
  for (std::size_t j = 0; j < a.columns; ++j) {
    program.cost[j] += plant_bounds(x[j], program.column_lower, program.column_upper, random);
    if (program.maximize) program.cost[j] *= -1;
  }
  program.constant = 7;
  planted.optimum = inner(program.cost, x) + 7;
  return planted;
}

/// Dense columns beside sparse ones, in mixed units, with fewer basic columns than rows.
Planted planted_with_dense_columns(std::uint64_t seed) {
  Random random(seed);
  Planted planted{{300, 380}, {}};
  Matrix& a = planted.a;
  const auto unit = [&] { return std::pow(10.0, 4 * random.uniform() - 2); };
  Values row_unit(a.rows);
  std::ranges::generate(row_unit, unit);
  Values x(a.columns);
  for (std::size_t j = 0; j < a.columns; ++j) {
    const double column_unit = unit();
    const std::size_t spacing = j < 15 ? 1 + j % 3 : 100;
    for (std::size_t i = 0; i < a.rows; ++i) {
      if (random.below(spacing) == 0) a(i, j) = row_unit[i] * column_unit * random.normal();
    }
    x[j] = random.below(2) == 0 ? random.uniform() : 0;
  }
  LinearProgram& program = planted.program;
  program.matrix = a.sparse();
  program.row_lower = program.row_upper = a.times(x);
  program.column_lower.assign(a.columns, 0);
  program.column_upper.assign(a.columns, infinity);
  program.cost = a.transpose_times(gaussian_vector(a.rows, random));
  for (std::size_t j = 0; j < a.columns; ++j) program.cost[j] += x[j] == 0 ? random.uniform() : 0;
  planted.optimum = inner(program.cost, x);
  return planted;
}

/// The least of weightᵀv within the bounds, taking weights under `noise` as zero.
double least_within(const Values& weight, double sign, const Values& lower, const Values& upper,
                    double noise) {
  double sum = 0;
  for (std::size_t k = 0; k < weight.size(); ++k) {
    const double bound = sign * weight[k] > 0 ? lower[k] : upper[k];
    if (std::isfinite(bound) || std::abs(weight[k]) > noise) sum += sign * weight[k] * bound;
  }
  return sum;
}

double violation(const Values& values, const Values& lower, const Values& upper) {
  double worst = 0;
  for (std::size_t k = 0; k < values.size(); ++k)
    worst = std::max({worst, lower[k] - values[k], values[k] - upper[k]});
  return worst;
}

void check_optimal(const Planted& planted, const LpSolution& solution) {
  const LinearProgram& program = planted.program;
  BOOST_CHECK_EQUAL(to_string(solution.status), "optimal");
  const double allowed = 1e-6 * (1 + std::abs(planted.optimum));
  BOOST_CHECK_LT(std::abs(inner(program.cost, solution.x) + program.constant - planted.optimum),
                 allowed);
  BOOST_CHECK_LT(std::abs(solution.objective - planted.optimum), allowed);
  BOOST_CHECK_EQUAL(violation(solution.x, program.column_lower, program.column_upper), 0);
  BOOST_CHECK_LT(violation(planted.a.times(solution.x), program.row_lower, program.row_upper),
                 1e-6);
  Values z = planted.a.transpose_times(solution.dual);
  for (std::size_t j = 0; j < z.size(); ++j) z[j] = program.cost[j] - z[j];
  BOOST_CHECK_LT(distance(z, solution.reduced_cost), 1e-7);
  const double sign = program.maximize ? -1 : 1;
  const double bound = least_within(solution.dual, sign, program.row_lower, program.row_upper, 0) +
                       least_within(z, sign, program.column_lower, program.column_upper, 1e-6);
  BOOST_CHECK_LT(std::abs(sign * bound + program.constant - planted.optimum), allowed);
}

/// Solves under every linear solver: with presolve, without it, and through the products alone.
template <class Check>
void for_each_way(Planted planted, std::uint64_t seed, Check check) {
  for (const LinearSolver solver : every_solver) {
    for (int way = 0; way < 3; ++way) {
      Options options;
      options.linear_solver = solver;
      options.presolve = way == 0;
      planted.program.matrix = way == 2 ? planted.a.bare() : planted.a.sparse();
      BOOST_TEST_CONTEXT("seed " << seed << ", " << to_string(solver) << ", way " << way) {
        check(planted, solve(planted.program, options));
      }
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(linear_programs)

BOOST_AUTO_TEST_CASE(planted_optima_are_found_under_every_solver) {
  for (std::uint64_t seed = 0; seed < seeds(15); ++seed)
    for_each_way(planted_optimum(seed), seed, check_optimal);
}

BOOST_AUTO_TEST_CASE(postsolve_restores_values_and_duals) {
  for (std::uint64_t seed = 1000; seed < 1000 + seeds(300); ++seed) {
    Planted planted = planted_optimum(seed);
    planted.program.matrix = planted.a.sparse();
    const LpSolution solution = solve(planted.program);
    BOOST_TEST_CONTEXT("seed " << seed) {
      check_optimal(planted, solution);
      BOOST_CHECK_LT(solution.iterations, 25U);  // A bad postsolve would cost a second attempt.
    }
  }
}

BOOST_AUTO_TEST_CASE(infeasible_programs_come_with_a_ray) {
  for (std::uint64_t seed = 0; seed < seeds(8); ++seed) {
    Planted planted = planted_optimum(seed);
    LinearProgram& program = planted.program;
    // One more row asks for an objective better than the optimum.
    planted.a.values.insert(planted.a.values.end(), program.cost.begin(), program.cost.end());
    ++planted.a.rows;
    const double best = planted.optimum - program.constant;
    program.row_lower.push_back(program.maximize ? best + 0.5 : -infinity);
    program.row_upper.push_back(program.maximize ? infinity : best - 0.5);
    for_each_way(planted, seed, [&](const Planted& posed, const LpSolution& solution) {
      BOOST_CHECK_EQUAL(to_string(solution.status), "infeasible");
      BOOST_REQUIRE_EQUAL(solution.dual_ray.size(), posed.a.rows);
      const double rows =
          least_within(solution.dual_ray, 1, program.row_lower, program.row_upper, 0);
      BOOST_CHECK_GT(rows + least_within(posed.a.transpose_times(solution.dual_ray), -1,
                                         program.column_lower, program.column_upper, 1e-9),
                     0);
    });
  }
}

BOOST_AUTO_TEST_CASE(unbounded_programs_come_with_a_ray) {
  for (std::uint64_t seed = 0; seed < seeds(8); ++seed) {
    Planted planted = planted_optimum(seed);
    LinearProgram& program = planted.program;
    Random random(seed);
    Values direction = spikes(planted.a.columns, (planted.a.columns + 2) / 3, random);
    for (double& entry : direction) entry = std::round(entry);
    const auto open_up = [](const Values& change, Values& lower, Values& upper) {
      for (std::size_t k = 0; k < change.size(); ++k) {
        if (change[k] > 0) upper[k] = infinity;
        if (change[k] < 0) lower[k] = -infinity;
      }
    };
    open_up(direction, program.column_lower, program.column_upper);
    open_up(planted.a.times(direction), program.row_lower, program.row_upper);
    if (inner(program.cost, direction) == 0) program.cost = direction;
    program.maximize = inner(program.cost, direction) > 0;
    for_each_way(planted, seed, [&](const Planted& posed, const LpSolution& solution) {
      BOOST_CHECK_EQUAL(to_string(solution.status), "unbounded");
      BOOST_REQUIRE_EQUAL(solution.primal_ray.size(), posed.a.columns);
      BOOST_CHECK_GT((program.maximize ? 1 : -1) * inner(program.cost, solution.primal_ray), 0);
      Values far = solution.x;
      for (std::size_t j = 0; j < far.size(); ++j) far[j] += 1e4 * solution.primal_ray[j];
      BOOST_CHECK_LT(violation(far, program.column_lower, program.column_upper), 1e-9);
      BOOST_CHECK_LT(violation(posed.a.times(far), program.row_lower, program.row_upper), 1e-4);
    });
  }
}

BOOST_AUTO_TEST_CASE(remote_bounds_cost_no_accuracy) {
  for (std::uint64_t seed = 0; seed < seeds(30); ++seed) {
    Planted planted = planted_optimum(seed);
    LinearProgram& program = planted.program;
    for (double& bound : program.column_lower) bound = std::max(bound, -1e7);
    for (double& bound : program.column_upper) bound = std::min(bound, 1e10);
    program.matrix = planted.a.sparse();
    const LpSolution solution = solve(program);
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_CHECK_EQUAL(to_string(solution.status), "optimal");
      BOOST_CHECK_LT(std::abs(solution.objective - planted.optimum),
                     1e-6 * (1 + std::abs(planted.optimum)));
    }
  }
}

BOOST_AUTO_TEST_CASE(one_huge_number_or_many_tiny_ones_hide_no_error) {
  const OperatorPtr a = Matrix{2, 3, {1, 1, 2, 1, 3, 1}}.sparse();
  const Values zeros(3);
  const Values open(3, infinity);
  for (const bool presolve : {false, true}) {
    Options options;
    options.presolve = presolve;
    BOOST_CHECK_CLOSE(
        solve({a, {1e10, -1, -1}, {-infinity, -infinity}, {4, 7}, zeros, open}, options).objective,
        -3, 1e-4);
    BOOST_CHECK_CLOSE(
        solve({a, {1, 1, 1}, {4, -infinity}, {infinity, 1e12}, zeros, open}, options).objective, 2,
        1e-4);
    BOOST_CHECK_CLOSE(
        solve({a, {1e-12, -1e-12, -1e-12}, {-infinity, -infinity}, {4, 7}, zeros, open}, options)
            .x[1],
        2, 1e-2);
  }
}

// min t with |t_i − w| ≤ t: both columns are dense, and the answer is half the range.
BOOST_AUTO_TEST_CASE(dense_columns_do_not_fill_the_factor) {
  constexpr std::size_t count = 1500;
  LinearProgram program{
      nullptr, {0, 1}, {}, Values(2 * count, infinity), {-infinity, 0}, {infinity, infinity}};
  std::vector<Triplet> entries;
  for (std::size_t i = 0; i < 2 * count; ++i) {
    const double side = i < count ? 1 : -1;
    entries.insert(entries.end(), {{i, 0, side}, {i, 1, 1}});
    program.row_lower.push_back(side * static_cast<double>(i % count));
  }
  program.matrix = sparse_matrix(2 * count, 2, entries);
  Options options;
  options.presolve = false;
  options.linear_solver = LinearSolver::cholesky;
  options.memory_limit = 4000000;
  const LpSolution solution = solve(program, options);
  BOOST_CHECK(solution.status == Status::optimal);
  BOOST_CHECK_CLOSE(solution.objective, (count - 1) / 2.0, 1e-5);
}

BOOST_AUTO_TEST_CASE(programs_without_rows_or_columns) {
  BOOST_CHECK_EQUAL(solve({sparse_matrix(0, 2, {}), {1, -1}, {}, {}, {2, 0}, {5, 3}}).objective,
                    -1);
  BOOST_CHECK(solve({sparse_matrix(0, 1, {}), {-1}, {}, {}, {0}, {infinity}}).status ==
              Status::unbounded);
  BOOST_CHECK(solve({sparse_matrix(1, 0, {}), {}, {1}, {2}, {}, {}}).status == Status::infeasible);
  BOOST_CHECK(solve({identity(1), {1}, {0}, {9}, {3}, {2}}).status == Status::infeasible);
}

BOOST_AUTO_TEST_CASE(bad_programs_are_refused_by_name) {
  BOOST_CHECK_EXCEPTION((void)solve({identity(1), {1, 2}, {0}, {1}, {0}, {1}}), InputError,
                        Mentions{"cost has 2"});
  BOOST_CHECK_EXCEPTION((void)solve({identity(1), {1}, {NAN}, {1}, {0}, {1}}), InputError,
                        Mentions{"row 0"});
  Options options;
  options.tolerance = 0;
  BOOST_CHECK_EXCEPTION((void)solve({identity(1), {1}, {0}, {1}, {0}, {1}}, options), InputError,
                        Mentions{"above 0"});
}

BOOST_AUTO_TEST_CASE(dense_columns_do_not_drown_the_sparse_ones) {
  for (std::uint64_t seed = 0; seed < seeds(48); ++seed) {
    const Planted planted = planted_with_dense_columns(seed);
    const LpSolution solution = solve(planted.program);
    BOOST_CHECK_MESSAGE(solution.status == Status::optimal, "seed " << seed);
    BOOST_CHECK_LT(std::abs(solution.objective - planted.optimum),
                   1e-6 * (1 + std::abs(planted.optimum)));
  }
}

BOOST_AUTO_TEST_CASE(the_first_order_engine_solves_programs_without_a_factor) {
  std::size_t by_the_engine = 0;
  for (std::uint64_t seed = 0; seed < seeds(8); ++seed) {
    Random random(seed);
    const Matrix a = gaussian_matrix(60, 20, random);
    const Values x = gaussian_vector(a.columns, random);
    // x is optimal, since the cost is a positive sum of the rows whose lower bounds it meets.
    LinearProgram program{seed % 2 == 0 ? a.sparse() : a.bare(),
                          {},
                          a.times(x),
                          Values(a.rows, infinity),
                          Values(a.columns, -10),
                          Values(a.columns, infinity)};
    Values dual(a.rows);
    for (std::size_t i = 0; i < a.rows; ++i)
      (i % 2 == 0 ? dual[i] : program.row_lower[i]) += i % 2 == 0 ? random.uniform() : -1;
    program.cost = a.transpose_times(dual);
    const LpSolution solution = solve(program, with(LinearSolver::matrix_free));
    BOOST_CHECK(solution.status == Status::optimal);
    BOOST_CHECK_LT(distance(solution.x, x), 1e-5);
    by_the_engine += solution.linear_solver == "splitting" ? 1 : 0;
  }
  BOOST_CHECK_EQUAL(by_the_engine, seeds(8));
}

BOOST_AUTO_TEST_SUITE_END()
