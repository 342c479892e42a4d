// Dense answers: the first-order engine, the banded factor, and exact zeros from every method.
#include "factor/newton_factor.hpp"
#include "splitting/dual_metric.hpp"
#include "support.hpp"
#include "support/own_operator.hpp"

using namespace krylp;
using namespace krylp::test;

namespace {

/// Noise whose spectrum falls steeply, like a recording's.
Values recording(std::size_t length, std::uint64_t seed) {
  Random random(seed);
  Values samples = gaussian_vector(length, random);
  for (std::size_t i = 2; i < length; ++i)
    samples[i] += 1.6 * samples[i - 1] - 0.7 * samples[i - 2];
  return samples;
}

OperatorPtr products_of(const OperatorPtr& a) {
  return from_functions(
      a->rows(), a->columns(), [a](ConstView x, View y) { a->apply(x, y); },
      [a](ConstView y, View x) { a->apply_transpose(y, x); });
}

RecoveryOptions by_products(double tolerance) {
  RecoveryOptions options = with(LinearSolver::matrix_free);
  options.tolerance = tolerance;
  return options;
}

DualMetric metric_of(const OperatorPtr& a) {
  return DualMetric::best(*a, [&] { return row_bases(*a); });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(splitting)

BOOST_AUTO_TEST_CASE(the_projection_is_exact_where_the_operator_allows) {
  const OperatorPtr bases = dictionary("dct+wavelet", 100);
  for (const OperatorPtr& a :
       {bases, products_of(bases), restrict_rows(bases, {3, 50, 7, 99}), dictionary("wp", 64),
        dictionary("cp:depth=2+mdct:window=16", 90), dictionary("swt:levels=3+dct", 64),
        product(diagonal(recording(100, 1)), bases)}) {
    const DualMetric metric = metric_of(a);
    BOOST_CHECK(metric.is_exact());
    const Values b = recording(a->rows(), 2);
    Values y = b;
    metric.solve(1, 0, y);
    BOOST_CHECK_LT(distance(times(*a, transpose_times(*a, y)), b), 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(an_inexact_metric_bounds_the_gram_matrix) {
  Random random(1);
  for (const OperatorPtr& a :
       {dictionary("dct:factor=4", 50), dictionary("heaviside+dirac", 64),
        dictionary("swt:levels=3", 61), gaussian_matrix(30, 50, random).bare()}) {
    const DualMetric metric = metric_of(a);
    Values v = gaussian_vector(a->rows(), random);
    double growth = 0;
    for (int step = 0; step < 300; ++step) {
      const double before = std::sqrt(inner(v, v));
      v = times(*a, transpose_times(*a, v));
      metric.solve(before, 0, v);
      growth = std::sqrt(inner(v, v));
    }
    BOOST_CHECK(growth > 0.9 && growth <= 1);
  }
}

BOOST_AUTO_TEST_CASE(dense_answers_are_certified_in_every_form_and_agree_with_a_factor) {
  std::uint64_t by_the_engine = 0;
  for (std::uint64_t seed = 0; seed < seeds(12); ++seed) {
    const std::size_t m = 120 + 7 * (seed % 12);
    const OperatorPtr own = dictionary(seed % 4 == 0   ? "cp:depth=2"
                                       : seed % 4 == 1 ? "dct:factor=2+dirac"
                                                       : "dct+wavelet",
                                       m);
    const OperatorPtr a = seed % 2 == 0 ? own : products_of(own);
    const Values b = recording(m, seed);
    RecoveryOptions options = by_products(1e-7);
    if (seed % 3 == 1) options.lambda = 1e-3;
    if (seed % 3 == 2) options.sigma = 1e-2;
    Random random(seed);
    for (std::size_t j = 0; j < a->columns() && seed % 5 == 0; ++j)
      options.weights.push_back(0.5 + random.uniform());
    BOOST_TEST_CONTEXT("seed " << seed) {
      const Recovery result = certified(*a, b, options);
      by_the_engine += result.linear_solver.ends_with("splitting") ? 1 : 0;
      BOOST_CHECK_LE(nonzeros(result.x), m + m / 20);
      options.linear_solver = LinearSolver::cholesky;
      BOOST_CHECK_CLOSE(result.objective, certified(*a, b, options).objective, 1e-4);
    }
  }
  BOOST_CHECK_GT(by_the_engine, seeds(12) * 3 / 4);
}

BOOST_AUTO_TEST_CASE(every_solver_gives_exact_zeros_off_the_support) {
  for (std::uint64_t seed = 0; seed < seeds(6); ++seed) {
    Random random(seed);
    const Matrix a = gaussian_matrix(40, 160, random);
    const Values b = gaussian_vector(40, random);
    for (const LinearSolver solver : every_solver) {
      RecoveryOptions options = with(solver);
      options.nonnegative = seed % 2 == 1;
      if (seed % 3 == 1) options.lambda = 0.02;
      if (seed % 3 == 2) options.sigma = 0.05;
      BOOST_TEST_CONTEXT("seed " << seed << ", " << to_string(solver)) {
        const Recovery result = certified(*a.dense(), b, options);
        BOOST_CHECK_LE(nonzeros(result.x), 42U);
        BOOST_CHECK(result.notes.empty());
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_banded_factor_inverts_the_normal_matrix) {
  for (const char* spec :
       {"mdct:window=16+mdct:window=48", "wavelet:filter=db2,levels=3+dirac", "dirac"}) {
    const OperatorPtr a = products_of(dictionary(spec, 803));
    const auto factor = make_band_factor(*a);
    BOOST_REQUIRE(factor);
    Random random(1);
    Values theta(a->columns());
    for (double& weight : theta) weight = std::exp(random.normal());
    factor->factor(theta, Values(803));
    const Values b = gaussian_vector(803, random);
    Values x(theta.size());
    Values y(803);
    factor->solve(Values(x.size()), b, x, y);
    Values weighted = transpose_times(*a, y);
    for (std::size_t j = 0; j < theta.size(); ++j) weighted[j] *= theta[j];
    BOOST_CHECK_LT(distance(times(*a, weighted), b), 1e-9);
  }
  BOOST_CHECK(!make_band_factor(*dictionary("dct+dirac", 803)));
}

BOOST_AUTO_TEST_CASE(auto_takes_the_engine_that_is_predicted_to_be_quicker) {
  const Values b = recording(2048, 1);
  RecoveryOptions options;
  options.memory_limit = 8000000;
  const Recovery banded = certified(*dictionary("mdct:window=16+mdct:window=64", 2048), b, options);
  BOOST_CHECK_EQUAL(banded.linear_solver, "fista+cholesky");
  options = {};
  options.tolerance = 1e-4;
  BOOST_CHECK_EQUAL(certified(*dictionary("dct+wavelet", 2048), b, options).linear_solver,
                    "fista+splitting");
}

BOOST_AUTO_TEST_CASE(a_dense_answer_under_lambda_gets_a_try_before_a_dear_factor) {
  Random random(1);
  std::vector<std::size_t> rows;
  for (std::size_t k = 0; k < 2048; ++k) {
    if (random.below(2) == 0) rows.push_back(k);
  }
  RecoveryOptions options;
  options.channels = 3;
  options.joint = true;
  options.lambda = 0.1;
  const Recovery result =
      basis_pursuit(subsampled_dct(2048, rows), gaussian_vector(3 * rows.size(), random), options);
  BOOST_CHECK(result.status == Status::optimal);
  BOOST_CHECK_EQUAL(result.linear_solver, "fista+splitting");
}

BOOST_AUTO_TEST_CASE(a_stopped_solve_resumes_and_loses_little) {
  const OperatorPtr a = dictionary("dct+wavelet", 1024);
  const Values b = recording(1024, 3);
  RecoveryOptions options = by_products(1e-6);
  double forecast = infinity;
  options.on_progress = [&](const Progress& progress) {
    forecast = std::min(forecast, progress.seconds_left);
    return true;
  };
  const std::size_t whole = certified(*a, b, options).products;
  BOOST_CHECK_LT(forecast, infinity);
  options.on_progress = [&](const Progress& progress) { return progress.products < whole / 2; };
  const Recovery stopped = basis_pursuit(a, b, options);
  BOOST_CHECK(stopped.status == Status::interrupted);
  options.on_progress = nullptr;
  options.warm_start = stopped.x;
  options.warm_dual = stopped.y;
  BOOST_CHECK_LT(stopped.products + certified(*a, b, options).products, whole + whole / 4);
}

BOOST_AUTO_TEST_CASE(lengths_with_a_large_prime_factor_keep_the_dct_exact) {
  constexpr std::size_t n = 4001;
  const OperatorPtr a = dct(n);
  const Values x = recording(n, 1);
  const Values c = transpose_times(*a, x);
  for (const std::size_t k : {1, 2000, 2001, 4000}) {
    double expected = 0;
    for (std::size_t i = 0; i < n; ++i)
      expected += x[i] * std::cos(std::numbers::pi *
                                  static_cast<double>(k * (2 * i + 1) % (4 * n)) / (2 * n));
    BOOST_CHECK_SMALL(c[k] - std::sqrt(2.0 / n) * expected, 1e-10);
  }
  BOOST_CHECK_LT(distance(times(*a, c), x), 1e-10);
}

BOOST_AUTO_TEST_SUITE_END()
