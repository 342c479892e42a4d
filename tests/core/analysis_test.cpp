// Analysis penalties, groups and the other terms of a recovery: their certificate, and the paths to
// it.
#include "analysis/analysis_referee.hpp"
#include "analysis/circulant_splitting.hpp"
#include "problem/scaled_problem.hpp"
#include "quasi_newton/curvature_model.hpp"
#include "support.hpp"

using namespace krylp;
using namespace krylp::test;

namespace {

/// A problem as the methods see it.
struct Prepared {
  Prepared(OperatorPtr matrix, Values data, RecoveryOptions given)
      : a(std::move(matrix)), b(std::move(data)), options(std::move(given)) {}

  OperatorPtr a;
  Values b;
  RecoveryOptions options;
  SolveContext context{options};
  Posed posed{*a, b, options, context};
  ScaledProblem scaled{posed, options, context};
};

RecoveryOptions analysing(OperatorPtr d, double lambda) {
  RecoveryOptions options;
  options.analysis = std::move(d);
  options.lambda = lambda;
  return options;
}

Values noisy_square(std::size_t side, Random& random) {
  Values image = gaussian_vector(side * side, random);
  for (std::size_t k = 0; k < image.size(); ++k)
    image[k] = 0.1 * image[k] + (k / side > side / 3 && k % side < side / 2 ? 1 : 0);
  return image;
}

/// The norms of runs of `size` values.
Values run_norms(const Values& values, std::size_t size) {
  Values norms(values.size() / size);
  for (std::size_t k = 0; k < values.size(); ++k)
    norms[k / size] = std::hypot(norms[k / size], values[k]);
  return norms;
}

/// The gap of an analysis problem whose groups are runs of `size` rows, with bounds on both sides
/// or none.
double analysis_gap(const Matrix& a, const Values& b, std::size_t size,
                    const RecoveryOptions& options, const Recovery& result) {
  const Matrix d = entries_of(*options.analysis);
  const double lambda = options.lambda.value_or(1);
  BOOST_CHECK_LT(distance(d.times(result.x), result.coefficients), 1e-12);
  BOOST_CHECK_LE(std::ranges::max(run_norms(result.p, size)), lambda * (1 + 1e-12));
  double objective = options.ridge / 2 * inner(result.x, result.x);
  for (const double own : run_norms(result.coefficients, size)) objective += lambda * own;
  double bound =
      inner(b, result.y) - options.sigma.value_or(0) * std::sqrt(inner(result.y, result.y));

  const Values fitted = a.times(result.x);
  const double slope = options.loss == LossFunction::squares ? infinity : 1;
  double squares = 0;
  for (std::size_t i = 0; i < b.size(); ++i) {
    const double miss = std::abs(b[i] - fitted[i]);
    squares += miss * miss;
    if (!options.lambda) continue;
    BOOST_CHECK_LE(std::abs(result.y[i]), slope * (1 + 1e-12));
    const double curved = options.loss == LossFunction::l1 ? 0 : std::min(miss, slope);
    objective += options.loss == LossFunction::l1 ? miss : curved * (miss - curved / 2);
    bound -= options.loss == LossFunction::l1 ? 0 : result.y[i] * result.y[i] / 2;
  }
  if (!options.lambda)
    BOOST_CHECK_LE(std::sqrt(squares), options.sigma.value_or(0) + 1e-8 * std::sqrt(inner(b, b)));

  const Values aty = a.transpose_times(result.y);
  const Values dtp = d.transpose_times(result.p);
  for (std::size_t j = 0; j < aty.size(); ++j) {
    const double z = aty[j] - dtp[j];
    double x = z / options.ridge;
    if (!options.lower.empty()) x = std::clamp(z == 0 ? 0 : x, options.lower[0], options.upper[0]);
    if (std::isfinite(x))
      bound -= x * (z - options.ridge * x / 2);
    else
      BOOST_CHECK_SMALL(z, 1e-9);
  }
  return std::abs(objective - bound) / objective;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(analysis)

BOOST_AUTO_TEST_CASE(every_form_is_certified_by_both_engines) {
  const Shape shape{4, 5};
  for (std::uint64_t seed = 0; seed < seeds(60); ++seed) {
    Random random(seed);
    const bool is_image = seed % 2 == 0;
    const Matrix a = seed % 3 == 0 ? entries_of(*identity(20)) : gaussian_matrix(14, 20, random);
    Values truth(20);
    for (double& value : truth) value = random.uniform();
    const Values b = a.times(truth);
    RecoveryOptions options = analysing(is_image ? gradient(shape) : gradient(20, 2), 0.2);
    const std::size_t form = seed % 5;
    if (form < 2) options.lambda.reset();
    if (form == 1) options.sigma = 0.3;
    if (form > 2) options.loss = form == 3 ? LossFunction::l1 : LossFunction::huber;
    if (random.below(2) == 0) options.ridge = 0.1;
    if (random.below(2) == 0)
      std::tie(options.lower, options.upper) = std::pair(Values{0}, Values{1});
    for (const LinearSolver solver : {LinearSolver::cholesky, LinearSolver::matrix_free}) {
      options.linear_solver = solver;
      BOOST_TEST_CONTEXT("seed " << seed << ", " << to_string(solver)) {
        const Recovery result = basis_pursuit(seed % 4 < 2 ? a.sparse() : a.bare(), b, options);
        BOOST_REQUIRE_EQUAL(to_string(result.status), "optimal");
        BOOST_CHECK_LT(analysis_gap(a, b, is_image ? 2 : 1, options, result), 1.01e-8);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_papers_solvers_take_a_trend_within_sigma) {
  Random random(1);
  const Matrix a = gaussian_matrix(14, 20, random);
  const Values b = gaussian_vector(14, random);
  RecoveryOptions options;
  options.analysis = gradient(20, 2);
  options.sigma = 1;
  for (const LinearSolver solver :
       {LinearSolver::cgne, LinearSolver::mrne, LinearSolver::abgmres}) {
    options.linear_solver = solver;
    const Recovery result = basis_pursuit(a.sparse(), b, options);
    BOOST_CHECK_EQUAL(result.linear_solver, to_string(solver));
    BOOST_CHECK_LT(analysis_gap(a, b, 1, options, result), 1.01e-8);
  }
}

// In a basis, each group is clipped to its signs, shrunk as a whole, and divided by 1 + ridge.
BOOST_AUTO_TEST_CASE(groups_in_a_basis_have_their_closed_form) {
  Random random(2);
  const Values b = gaussian_vector(60, random);
  for (const bool nonnegative : {false, true}) {
    RecoveryOptions options;
    std::tie(options.lambda, options.ridge, options.nonnegative) =
        std::tuple(1.2, 0.5, nonnegative);
    for (std::size_t j = 0; j < b.size(); ++j) options.groups.push_back(j / 3);
    Values expected = b;
    for (double& value : expected) value = nonnegative ? std::max(0.0, value) : value;
    const Values norms = run_norms(expected, 3);
    for (std::size_t j = 0; j < b.size(); ++j)
      expected[j] *= (1 - 1.2 / std::max(1.2, norms[j / 3])) / 1.5;
    for (const LinearSolver solver :
         {LinearSolver::automatic, LinearSolver::cholesky, LinearSolver::matrix_free}) {
      options.linear_solver = solver;
      const Recovery result = basis_pursuit(entries_of(*identity(60)).sparse(), b, options);
      // The objective is strongly convex, so its gap bounds the error in x.
      BOOST_CHECK_LT(distance(result.x, expected), std::sqrt(2e-8 * result.objective));
      BOOST_CHECK_EQUAL(nonzeros(result.x), nonzeros(expected));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_certificate_rejects_false_duals) {
  // The optimum is x = (−½, ½), with y = (−½, ½), p = ½ and the objective ¾.
  const auto gap = [](RecoveryOptions options, const Values& x, const Values& y, const Values& p) {
    Prepared prepared(identity(2), {-1, 1}, std::move(options));
    const ScaledProblem& scaled = prepared.scaled;
    Incumbent incumbent(scaled.problem(), 1e-8);
    incumbent.submit_primal(scaled.scaled_x(x));
    incumbent.submit_pair(y, p, 1 / scaled.y_unit());
    return incumbent.quality().gap;
  };
  const RecoveryOptions plain = analysing(Matrix{1, 2, {-1, 1}}.sparse(), 0.5);
  BOOST_CHECK_LT(gap(plain, {-0.5, 0.5}, {-0.5, 0.5}, {0.5}), 1e-14);
  // Each of these has a bound that equals the objective 1 of a point that is not optimal.
  BOOST_CHECK_GT(gap(plain, {-1, 1}, {-1, 1}, {1}), 0.2);    // p is outside its ball.
  BOOST_CHECK_GT(gap(plain, {-1, 1}, {-1, 1}, {0.5}), 0.2);  // The equation fails.
  BOOST_CHECK_GT(gap(plain, {-0.5, 0.5}, {-0.5, 0.5 + 1e-6}, {0.5}), 1e-8);

  // Under x ≥ −0.2 the optimum is (−0.2, ½), where z = (−0.3, 0) has the sign that the bound
  // allows.
  RecoveryOptions bounded = plain;
  bounded.lower = {-0.2};
  BOOST_CHECK_LT(gap(bounded, {-0.2, 0.5}, {-0.8, 0.5}, {0.5}), 1e-14);
  BOOST_CHECK_GT(gap(bounded, {-0.2, 0.2}, {-0.8, 0.8}, {0.5}), 0.01);

  // With the ℓ1 loss and λ = 2 the optimum is 2, and a y beyond the loss's slope would prove 4.
  RecoveryOptions robust = analysing(plain.analysis, 2);
  robust.loss = LossFunction::l1;
  BOOST_CHECK_LT(gap(robust, {0, 0}, {-1, 1}, {1}), 1e-14);
  BOOST_CHECK_LT(gap(robust, {0, 0}, {-2, 2}, {2}), 1e-14);

  // The pair's entries are each within the weight, but their norm is not.
  RecoveryOptions grouped;
  std::tie(grouped.lambda, grouped.groups) = std::pair(1.0, std::vector<std::size_t>{0, 0});
  BOOST_CHECK_GT(gap(grouped, {0, 0}, {-1, 1}, {}), 0.05);
}

BOOST_AUTO_TEST_CASE(the_taut_string_agrees_with_the_factor) {
  for (std::uint64_t seed = 0; seed < seeds(40); ++seed) {
    Random random(seed);
    const std::size_t n = 2 + random.below(40);
    std::vector<std::size_t> known{random.below(n)};
    RecoveryOptions options = analysing(gradient(n, 1), 2 * random.uniform());
    for (std::size_t j = 0; j < n; ++j) {
      if (random.below(3) > 0) known.push_back(j);
      options.weights.push_back(std::array{0.0, 0.3, 1.0, 1.0, infinity}[random.below(5)]);
    }
    if (seed % 3 == 0) options.lower = {-0.1};
    if (seed % 4 == 0) options.ridge = 0.2;
    const OperatorPtr a = restrict_rows(identity(n), known);
    const Values b = gaussian_vector(known.size(), random);
    const Recovery fast = basis_pursuit(a, b, options);
    options.linear_solver = LinearSolver::cholesky;
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_CHECK(fast.status == Status::optimal && fast.iterations <= 1);
      BOOST_CHECK_EQUAL(fast.linear_solver, fast.iterations > 0 ? "taut-string" : "none");
      BOOST_CHECK_SMALL(fast.objective - basis_pursuit(a, b, options).objective,
                        1e-8 * inner(b, b));
    }
  }
}

BOOST_AUTO_TEST_CASE(each_fast_path_runs) {
  Random random(3);
  const Values image = noisy_square(64, random);
  RecoveryOptions denoising = analysing(gradient(Shape{64, 64}), 0.05);
  denoising.lower = {0};
  BOOST_CHECK_EQUAL(basis_pursuit(identity(image.size()), image, denoising).linear_solver,
                    "splitting");

  const Matrix wide = gaussian_matrix(40, 300, random);
  RecoveryOptions net;
  std::tie(net.lambda_share, net.ridge, net.intercept) = std::tuple(0.1, 2.0, true);
  BOOST_CHECK_EQUAL(basis_pursuit(wide.dense(), gaussian_vector(40, random), net).linear_solver,
                    "working-set");
  for (std::size_t j = 0; j < 300; ++j) net.groups.push_back(j % 60);
  BOOST_CHECK_EQUAL(basis_pursuit(wide.dense(), gaussian_vector(40, random), net).linear_solver,
                    "working-set");
  net.groups = {};
  BOOST_CHECK(basis_pursuit(dct(4096, 1), image, net).linear_solver.starts_with("fista"));
}

BOOST_AUTO_TEST_CASE(a_tall_matrix_is_compressed_without_changing_the_answer) {
  Random random(4);
  const Matrix a = gaussian_matrix(20000, 7, random);
  const Values b = gaussian_vector(2 * a.rows, random);
  RecoveryOptions options = analysing(gradient(7, 1), 20);
  std::tie(options.channels, options.intercept) = std::pair(2, true);
  BOOST_CHECK_EQUAL(Prepared(a.dense(), b, options).scaled.problem().b.size(), 2 * (7 + 1 + 2));
  const Recovery compressed = basis_pursuit(a.dense(), b, options);
  options.presolve = false;
  BOOST_CHECK_EQUAL(Prepared(a.dense(), b, options).scaled.problem().b.size(), b.size());
  const Recovery whole = basis_pursuit(a.dense(), b, options);
  BOOST_CHECK(compressed.status == Status::optimal && whole.status == Status::optimal);
  BOOST_CHECK_LT(distance(compressed.x, whole.x), 1e-4);
  BOOST_CHECK_LT(distance(compressed.y, whole.y), 1e-3);
}

BOOST_AUTO_TEST_CASE(a_stack_keeps_the_fast_paths_of_its_parts) {
  const Shape shape{8, 8};
  RecoveryOptions options =
      analysing(stacked({scaled(0.5, transpose(dct_2d(shape))), scaled(2, gradient(shape))}), 1);
  options.channels = 2;
  Random random(5);
  Prepared prepared(centred_fourier(shape, {1, 9, 20, 36, 37}), gaussian_vector(20, random),
                    options);
  const Analysis& analysis = *prepared.scaled.problem().analysis;
  BOOST_REQUIRE(analysis.gram && analysis.flatten);
  BOOST_CHECK_CLOSE(analysis.gram.value_or(SimpleGram()).laplacian, 4, 1e-9);
  BOOST_CHECK_CLOSE(analysis.gram.value_or(SimpleGram()).identity, 0.25, 1e-9);
  Incumbent incumbent(prepared.scaled.problem(), 1e-8);
  AnalysisReferee referee(incumbent);
  BOOST_CHECK(circulant_splitting(referee, 1, prepared.context) != nullptr);
  options.linear_solver = LinearSolver::matrix_free;
  const double by_engine = basis_pursuit(prepared.a, prepared.b, options).objective;
  options.linear_solver = LinearSolver::cholesky;
  BOOST_CHECK_CLOSE(basis_pursuit(prepared.a, prepared.b, options).objective, by_engine, 2e-6);
}

BOOST_AUTO_TEST_CASE(the_curvature_model_is_that_of_the_dense_bfgs_formula) {
  constexpr std::size_t n = 9;
  constexpr std::size_t capacity = 3;
  Random random(3);
  Values diagonal(n);
  Values shift(n);
  for (Values* values : {&diagonal, &shift}) {
    for (double& value : *values) value = 0.1 + random.uniform();
  }
  const OperatorPtr root = dense_matrix(n, n, gaussian_vector(n * n, random));
  CurvatureModel model(diagonal, capacity, CurvatureModel::Scaling::along_step);
  std::vector<std::pair<Values, Values>> pairs;
  for (int round = 0; round < 7; ++round) {
    const Values step = gaussian_vector(n, random);
    pairs.emplace_back(step, Side{*root, true}.image(Side{*root, false}.image(step)));
    if (pairs.size() > capacity) pairs.erase(pairs.begin());
    model.learn(step, pairs.back().second);
    model.shift_by(shift);

    double length = 0;
    for (std::size_t j = 0; j < n; ++j) length += diagonal[j] * square(step[j]);
    Values dense(n * n);
    for (std::size_t j = 0; j < n; ++j)
      dense[j * n + j] = diagonal[j] * inner(step, pairs.back().second) / length;
    for (const auto& [s, y] : pairs) {
      const Values pushed = Side{*dense_matrix(n, n, dense), false}.image(s);
      for (std::size_t k = 0; k < dense.size(); ++k)
        dense[k] +=
            y[k / n] * y[k % n] / inner(s, y) - pushed[k / n] * pushed[k % n] / inner(s, pushed);
    }
    for (std::size_t j = 0; j < n; ++j) dense[j * n + j] += shift[j];
    const Values x = gaussian_vector(n, random);
    Values solved = Side{*dense_matrix(n, n, dense), false}.image(x);
    model.solve(solved);
    BOOST_CHECK_LT(distance(solved, x), 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(an_operator_that_states_no_cost_gets_few_calls) {
  const Shape shape{30, 30};
  Random random(4);
  const Values kernel{1, 2, 1, 2, 4, 2, 1, 2, 1};
  const OperatorPtr blur = centred_convolution(shape, {3, 3}, kernel);
  Values b = Side{*blur, false}.image(noisy_square(shape.width, random));
  add_scaled(0.2, gaussian_vector(b.size(), random), b);
  const OperatorPtr entries_hidden = entries_of(*blur).bare();
  const OperatorPtr basis = wavelet_2d(shape, "db2", 2);
  const OperatorPtr frame = side_by_side({basis, dct_2d(shape)});
  const OperatorPtr sum = stacked({gradient(shape), transpose(basis)});
  const std::vector<std::pair<OperatorPtr, OperatorPtr>> forms{{nullptr, gradient(shape)},
                                                               {nullptr, transpose(basis)},
                                                               {nullptr, sum},
                                                               {basis, nullptr},
                                                               {frame, nullptr}};
  for (const auto& [dictionary, d] : forms) {
    for (const int variant : {0, 1, 2}) {
      RecoveryOptions options = analysing(d, 2);
      if (variant == 1) options.lower = {0};
      if (variant == 2) {
        options.lambda.reset();
        options.sigma = 10;
      }
      const auto through = [&, right = dictionary](const OperatorPtr& a) {
        return right ? product(a, right) : a;
      };
      options.linear_solver = LinearSolver::cholesky;
      const double least = basis_pursuit(through(blur), b, options).objective;
      options.linear_solver = LinearSolver::automatic;
      options.tolerance = 1e-4;
      const Recovery result = basis_pursuit(through(entries_hidden), b, options);
      BOOST_TEST_CONTEXT("variant " << variant << ", " << result.x.size() << " unknowns") {
        BOOST_CHECK(result.status == Status::optimal);
        BOOST_CHECK_EQUAL(result.linear_solver, "quasi-newton");
        BOOST_CHECK_CLOSE(result.objective, least, 0.02);
        BOOST_CHECK_LT(result.products, 400U);
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
