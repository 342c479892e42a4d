#include "core/awkward_recoveries.hpp"

namespace krylp::test {
namespace {

using Exact = long double;

double length(const Values& v) { return std::sqrt(inner(v, v)); }

double power(double least, double most, Random& random) {
  return std::pow(10.0, least + (most - least) * random.uniform());
}

/// Sets b to A x, with noise and lambda or sigma in two cases of three.
void measure(AwkwardRecovery& made, const Values& x, Random& random) {
  made.b = made.a.times(x);
  const std::size_t form = random.below(3);
  if (form == 0) return;
  const Values noise = gaussian_vector(made.b.size(), random);
  for (std::size_t i = 0; i < noise.size(); ++i) made.b[i] += 0.05 * noise[i];
  if (form == 1) made.options.lambda = power(-2, 0.5, random);
  if (form == 2) made.options.sigma = 0.055 * length(noise);
}

void uneven_columns(AwkwardRecovery& made, Random& random) {
  made.a = gaussian_matrix(10 + random.below(20), 8 + random.below(40), random);
  measure(made, spikes(made.a.columns, 4, random), random);
  for (std::size_t j = 0; j < made.a.columns; ++j) {
    const double unit = power(-5, 5, random);
    for (std::size_t i = 0; i < made.a.rows; ++i) made.a(i, j) *= unit;
  }
}

void large_intercept(AwkwardRecovery& made, Random& random) {
  made.a = gaussian_matrix(15 + random.below(20), 8 + random.below(40), random);
  for (std::size_t i = 0; i < made.a.rows; ++i) made.a(i, 0) = 1;
  made.options.weights.assign(made.a.columns, 1);
  made.options.weights[0] = 0;
  measure(made, spikes(made.a.columns, 4, random), random);
  // An exact fit cannot be closer than the rounding of b.
  const double offset = power(3, made.options.lambda || made.options.sigma ? 9 : 5, random);
  for (double& value : made.b) value += offset;
}

void sigma_near_the_least(AwkwardRecovery& made, Random& random) {
  made.a = gaussian_matrix(12 + random.below(20), 2 + random.below(8), random);
  made.b = gaussian_vector(made.a.rows, random);
  Values residual = made.a.times(made.a.minimum_norm(made.b));
  for (std::size_t i = 0; i < residual.size(); ++i) residual[i] -= made.b[i];
  made.least_sigma = length(residual);
  made.is_feasible = random.below(2) == 0;
  made.options.sigma = made.least_sigma * (1 + (made.is_feasible ? 1 : -1) * power(-6, -1, random));
}

void smooth_kernel(AwkwardRecovery& made, Random& random) {
  const std::size_t n = 60 + random.below(40);
  const std::size_t shape = random.below(3);
  const double width = 2 + 2 * random.uniform();
  made.a = Matrix{n, n};
  for (std::size_t k = 0; k < n * n; ++k) {
    const std::size_t row = k / n;
    const double t = (static_cast<double>(row) - static_cast<double>(k % n)) / width;
    made.a.values[k] =
        shape == 2 ? std::exp(-std::abs(t)) : (shape == 1 ? 1 - t * t : 1) * std::exp(-t * t / 2);
  }
  Values x(n);
  for (std::size_t j = 12; j + 10 < n; j += 22 + random.below(8))
    x[j] = random.sign() * (0.5 + random.uniform());
  made.b = made.a.times(x);
}

void omitted_atoms(AwkwardRecovery& made, Random& random) {
  made.a = gaussian_matrix(10 + random.below(10), 50, random);
  for (std::size_t j = 0; j < 50; ++j)
    made.options.weights.push_back(j % 3 == 0 ? infinity : power(-3, 3, random));
  measure(made, spikes(50, 4, random), random);
}

void change_units(AwkwardRecovery& made, Random& random) {
  const double a_unit = power(-40, 40, random);
  const double b_unit = power(-40, 40, random);
  for (double& entry : made.a.values) entry *= a_unit;
  for (double& entry : made.b) entry *= b_unit;
  if (made.options.lambda) *made.options.lambda *= a_unit * b_unit;
  if (made.options.sigma) *made.options.sigma *= b_unit;
  made.least_sigma *= b_unit;
}

struct Correlation {
  Exact value = 0, terms = 0;
};

std::vector<Correlation> correlations(const Matrix& a, const Values& y) {
  std::vector<Correlation> sums(a.columns);
  for (std::size_t k = 0; k < a.values.size(); ++k) {
    const Exact term = Exact{a.values[k]} * y[k / a.columns];
    sums[k % a.columns] = {sums[k % a.columns].value + term,
                           sums[k % a.columns].terms + std::abs(term)};
  }
  return sums;
}

std::string fault_of_ray(const AwkwardRecovery& posed, const Recovery& result) {
  for (const auto [value, terms] : correlations(posed.a, result.y)) {
    if (std::abs(value) > 1e-11 * terms) return "the ray meets a column";
  }
  if (!(inner(posed.b, result.y) > *posed.options.sigma * length(result.y)))
    return "the ray proves nothing";
  return std::abs(result.least_sigma / posed.least_sigma - 1) < 1e-9 ? ""
                                                                     : "the least sigma is wrong";
}

// The gap is the sum of what each coefficient and the residual miss of their optimality conditions.
std::string fault_of_optimum(const AwkwardRecovery& posed, const Recovery& result) {
  const RecoveryOptions& options = posed.options;
  const Exact lambda = options.lambda.value_or(1);
  const std::vector<Correlation> correlated = correlations(posed.a, result.y);
  Exact objective = 0;
  Exact gap = 0;
  for (std::size_t j = 0; j < correlated.size(); ++j) {
    const double weight = options.weights.empty() ? 1 : options.weights[j];
    if (weight == infinity && result.x[j] != 0) return "an omitted atom is used";
    if (std::abs(correlated[j].value) > lambda * weight * (1 + 1e-8) + 1e-13 * correlated[j].terms)
      return "the dual is infeasible";
    if (weight == 0 || result.x[j] == 0) continue;
    objective += lambda * weight * std::abs(result.x[j]);
    gap += lambda * weight * std::abs(result.x[j]) - correlated[j].value * result.x[j];
  }
  Exact squares = 0;
  Exact missed = 0;
  Exact along_y = 0;
  for (std::size_t i = 0; i < posed.a.rows; ++i) {
    Exact residual = posed.b[i];
    for (std::size_t j = 0; j < correlated.size(); ++j)
      residual -= Exact{posed.a(i, j)} * result.x[j];
    squares += residual * residual;
    missed += (residual - result.y[i]) * (residual - result.y[i]);
    along_y += residual * result.y[i];
  }
  const double sigma = options.sigma.value_or(0);
  const double rounding = 1e-15 * length(posed.b);
  if (options.lambda)
    return gap + missed / 2 <= 1.1e-8 * (objective + squares / 2) + rounding * length(result.y)
               ? ""
               : "the gap is too large";
  if (std::sqrt(squares) - sigma >
      std::min(1e-8 * length(posed.b), sigma > 0 ? 1e-6 * sigma : infinity) + rounding)
    return "the residual is too large";
  return std::abs(gap + sigma * length(result.y) - along_y) <=
                 1.1e-8 * objective + rounding * length(result.y)
             ? ""
             : "the gap is too large";
}

}  // namespace

AwkwardRecovery awkward_recovery(std::uint64_t seed) {
  using Kind = std::pair<const char*, void (*)(AwkwardRecovery&, Random&)>;
  const std::array<Kind, 5> kinds{{{"uneven columns", uneven_columns},
                                   {"a large intercept", large_intercept},
                                   {"sigma near the least", sigma_near_the_least},
                                   {"a smooth kernel", smooth_kernel},
                                   {"omitted atoms", omitted_atoms}}};
  Random random(seed);
  AwkwardRecovery made;
  made.kind = kinds[seed % kinds.size()].first;
  kinds[seed % kinds.size()].second(made, random);
  if (random.below(2) == 0) change_units(made, random);
  return made;
}

std::string fault_of(const AwkwardRecovery& posed, const Recovery& result) {
  if (result.status != (posed.is_feasible ? Status::optimal : Status::infeasible))
    return "it is " + std::string(to_string(result.status));
  return posed.is_feasible ? fault_of_optimum(posed, result) : fault_of_ray(posed, result);
}

}  // namespace krylp::test
