#include <krylp/check_operator.hpp>

#include "core/awkward_programs.hpp"
#include "core/awkward_recoveries.hpp"
#include "lp/certificates.hpp"
#include "problem/incumbent.hpp"
#include "support/quality.hpp"

using namespace krylp;
using namespace krylp::test;

namespace {

/// No verdict may be wrong, and three solves in ten thousand may give up.
template <class Judge>
void check_seeds(std::uint64_t count, Judge judge) {
  std::uint64_t unsolved = 0;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    const auto [status, kind, fault] = judge(seed);
    const bool gave_up = status == Status::inaccurate || status == Status::iteration_limit;
    unsolved += gave_up ? 1 : 0;
    if (gave_up) BOOST_TEST_MESSAGE("seed " << seed << ", " << kind << ": " << fault);
    BOOST_CHECK_MESSAGE(gave_up || fault.empty(), "seed " << seed << ", " << kind << ": " << fault);
  }
  BOOST_CHECK_LE(unsolved, 3 * count / 10000);
}

/// min x + y with 1 ≤ x − y, x − y ≤ `most` and x + y ≤ 1e10, for x, y ≥ 0.
LinearProgram two_sided(double most) {
  return {Matrix{3, 2, {1, -1, 1, -1, 1, 1}}.sparse(),
          {1, 1},
          {1, -infinity, -infinity},
          {infinity, most, 1e10},
          {0, 0},
          {infinity, infinity}};
}

double error_of(const LinearProgram& program, Values x, Values dual) {
  LpSolution point;
  point.x = std::move(x);
  point.dual = std::move(dual);
  measure(program, point);
  return worst_error(point);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(verdicts)

BOOST_AUTO_TEST_CASE(awkward_programs_get_their_status) {
  check_seeds(seeds(400), [](std::uint64_t seed) {
    AwkwardProgram posed = awkward_program(seed);
    posed.program.matrix = posed.a.sparse();
    const LpSolution solution = solve(posed.program);
    return std::tuple(solution.status, std::string(to_string(posed.status)) + posed.kinds,
                      fault_of(posed, solution));
  });
}

BOOST_AUTO_TEST_CASE(awkward_quadratic_programs_get_their_status) {
  check_seeds(seeds(400), [](std::uint64_t seed) {
    AwkwardProgram posed = awkward_quadratic_program(seed);
    posed.program.matrix = posed.a.sparse();
    posed.program.quadratic = posed.q.sparse();
    const LpSolution solution = solve(posed.program);
    return std::tuple(solution.status, std::string(to_string(posed.status)) + posed.kinds,
                      fault_of(posed, solution));
  });
}

BOOST_AUTO_TEST_CASE(awkward_recoveries_get_their_status) {
  check_seeds(seeds(100), [](std::uint64_t seed) {
    const AwkwardRecovery posed = awkward_recovery(seed);
    const Recovery result =
        basis_pursuit(seed % 2 == 0 ? posed.a.dense() : posed.a.sparse(), posed.b, posed.options);
    return std::tuple(result.status, posed.kind, fault_of(posed, result));
  });
}

BOOST_AUTO_TEST_CASE(one_large_number_excuses_no_point_of_a_program) {
  LinearProgram program = two_sided(2);
  BOOST_CHECK_EQUAL(error_of(program, {1, 0}, {1, 0, 0}), 0);
  BOOST_CHECK_GT(error_of(program, {1, 0}, {0.999, 0, 0}), 1e-4);
  BOOST_CHECK_GT(error_of(program, {1, 0}, {1.001, 0, 0}), 1e-4);
  program.cost = {0, 0};
  BOOST_CHECK_GT(error_of(program, {1e9, 1e9 - 0.5}, {0, 0, 0}), 1e-4);
  program.cost = {-1e-4, 1e12};
  BOOST_CHECK_GT(error_of(program, {1, 0}, {0, 0, 0}), 1e-7);
}

BOOST_AUTO_TEST_CASE(a_ray_of_a_program_must_hold_to_rounding) {
  BOOST_CHECK(checked_dual_ray(two_sided(0), {1, -1, 0}, Effort::none));
  BOOST_CHECK(!checked_dual_ray(two_sided(0), {1, -1 + 1e-10, 0}, Effort::none));
  BOOST_CHECK(checked_dual_ray(two_sided(0), {1, -1 + 1e-10, 0}, Effort::always));
  BOOST_CHECK(!checked_dual_ray(two_sided(1 - 1e-15), {1, -1, 0}, Effort::always));
  // x₀ = 1 and x₁ = 1e12·x₀ have a solution, however large, and x₁ is bounded.
  const LinearProgram chain{Matrix{2, 2, {1, 0, -1e12, 1}}.sparse(),
                            {0, -1},
                            {1, 0},
                            {1, 0},
                            {0, 0},
                            {infinity, infinity}};
  BOOST_CHECK(!checked_dual_ray(chain, {1, 1e-12}, Effort::always));
  BOOST_CHECK(!checked_primal_ray(chain, {1e-12, 1}, Effort::always));
}

BOOST_AUTO_TEST_CASE(the_incumbent_rejects_false_points_and_rays) {
  const OperatorPtr a = Matrix{3, 2, {1, 0, 0, 1e-13, 0, 0}}.sparse();
  const Penalty penalty(Groups(2, 1), {1, 1});
  const Values b{1, 1, 1e-3};
  Problem problem;
  problem.a = a.get();
  problem.b = b;
  problem.penalty = &penalty;
  BOOST_CHECK(checked_ray(problem, Values{0, 0, 1}, {}, 1e-8));
  BOOST_CHECK(!checked_ray(problem, Values{0, 1, 0}, {}, 1e-8));
  BOOST_CHECK(!checked_ray(problem, Values{0, 0, 1}, {}, 1e-2));
  problem.loss = Loss::within(1e-3);
  BOOST_CHECK(!checked_ray(problem, Values{0, 0, 1}, {}, 1e-8));

  const OperatorPtr square = identity(2);
  const Values data{1e6, 0};
  problem.a = square.get();
  problem.b = data;
  const auto accepts = [&](double x, const Values& y) {
    Incumbent incumbent(problem, 1e-8);
    incumbent.submit_dual(y, y);
    incumbent.submit_primal(Values{x, 0}, Values{x, 0});
    return incumbent.certified();
  };
  BOOST_CHECK(accepts(1e6 - 1e-3, {1, 0}));
  BOOST_CHECK(!accepts(1e6 - 2e-3, {1, 0}));  // Twice sigma, though within the tolerance of ‖b‖.
  BOOST_CHECK(!accepts(1e6 - 1e-3, {1, 1.001}));
}

BOOST_AUTO_TEST_CASE(an_answer_that_underflows_is_not_optimal) {
  const Recovery result = basis_pursuit(scaled(1e200, identity(2)), Values{1e-200, 1e-200});
  BOOST_CHECK_EQUAL(to_string(result.status), "inaccurate");
  BOOST_CHECK(result.notes.at(0).find("units") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(the_least_sigma_respects_the_sign_constraint) {
  RecoveryOptions options;
  options.nonnegative = true;
  const Recovery result = basis_pursuit(identity(3), Values{2, -3, -4}, options);
  BOOST_CHECK_EQUAL(to_string(result.status), "infeasible");
  BOOST_CHECK_CLOSE(result.least_sigma, 5, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_single_precision_operator_is_told_its_tolerance_and_meets_it) {
  Random random(1);
  const Matrix a = gaussian_matrix(40, 100, random);
  const auto in_floats = [](const Values& values, View out) {
    std::ranges::transform(values, out.begin(),
                           [](double value) { return static_cast<float>(value); });
  };
  const OperatorPtr single = from_functions(
      40, 100,
      [&](ConstView x, View y) {
        in_floats(a.times({x.begin(), x.end()}), y);
      },
      [&](ConstView y, View x) {
        in_floats(a.transpose_times({y.begin(), y.end()}), x);
      });
  const Values truth = spikes(100, 5, random);
  RecoveryOptions options;
  BOOST_CHECK_EXCEPTION(
      (void)basis_pursuit(single, a.times(truth)), OperatorError, [&](const OperatorError& error) {
        const std::string message = error.what();
        options.tolerance = std::stod(message.substr(message.find("a tolerance of ") + 15));
        return options.tolerance <= 1e-5;
      });
  BOOST_CHECK_LT(distance(certified(*single, a.times(truth), options).x, truth), 1e-4);
  for (const OperatorCheck& check : check_operator(*single)) {
    BOOST_CHECK(check.outcome != OperatorCheck::Outcome::failed);
    BOOST_CHECK_EQUAL(check.advice.find("can reach a tolerance of 1e-0") != std::string::npos,
                      check.name == "adjoint");
  }
}

BOOST_AUTO_TEST_SUITE_END()
