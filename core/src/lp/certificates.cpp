#include "lp/certificates.hpp"

namespace krylp {
namespace {

// A ray with slight violations still excludes every point of this size, relative to the data.
constexpr double ray_reach = 1e9;
// Sums that cancel to this share of their terms are zero as far as rounding can tell.
constexpr double cancellation = 1e-13;
// A ray's gain must be this share of its terms, so that it is not made of rounding either.
constexpr double least_ray_gain = 1e-10;

// One huge cost or bound would hide every other error in a norm. So each row and column must also
// hold, within this many tolerances, relative to its own data and terms.
constexpr double own_scale_slack = 100;

double own_scale_error(double error, double data, double terms) {
  return std::abs(error) / (own_scale_slack * (1 + std::abs(data) + terms));
}

/// ‖error‖ / (1 + ‖data‖), in the 2-norm or the max-norm, whichever is the stricter.
class RelativeNorm {
 public:
  void add(double error, double data) {
    error_squares_ += square(error);
    data_squares_ += square(data);
    error_max_ = std::max(error_max_, std::abs(error));
    data_max_ = std::max(data_max_, std::abs(data));
  }
  [[nodiscard]] double value() const {
    return std::max(std::sqrt(error_squares_) / (1 + std::sqrt(data_squares_)),
                    error_max_ / (1 + data_max_));
  }

 private:
  double error_squares_ = 0, data_squares_ = 0, error_max_ = 0, data_max_ = 0;
};

double finite_size(double lower, double upper) {
  return std::max(std::isfinite(lower) ? std::abs(lower) : 0,
                  std::isfinite(upper) ? std::abs(upper) : 0);
}

/// The bound that a multiplier of this sign holds. Infinite means that the sign is wrong.
double held_bound(double multiplier, double lower, double upper) {
  return multiplier > 0 ? lower : multiplier < 0 ? upper : 0;
}

/// For each entry of A v or Aᵀv, the size of the terms that are summed in it.
Vector term_sizes(const LinearOperator& a, bool transpose, ConstView v) {
  Vector terms(transpose ? a.columns() : a.rows());
  if (const auto stored = a.entries()) {
    for (std::size_t i = 0; i < a.rows(); ++i) {
      for (std::size_t k = stored->row_start[i]; k < stored->row_start[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(stored->column[k]);
        terms[transpose ? j : i] += std::abs(stored->value[k] * v[transpose ? i : j]);
      }
    }
    return terms;
  }
  // Uneven magnitudes undo the cancellation.
  Vector uneven(v.begin(), v.end());
  for (std::size_t k = 0; k < uneven.size(); ++k) uneven[k] *= std::sin(static_cast<double>(k + 1));
  transpose ? a.apply_transpose(uneven, terms) : a.apply(uneven, terms);
  for (double& term : terms) term = std::abs(term);
  return terms;
}

double row_violation(const LinearProgram& program, std::size_t i, double activity) {
  return std::max({0.0, program.row_lower[i] - activity, activity - program.row_upper[i]});
}

// The right-hand side is the row bounds, and the column bounds as far as x reaches them. Column
// bounds can be large and loose, so rows must also hold relative to their own bounds alone, as
// nearly as their sums can be computed in floating point.
double primal_residual(const LinearProgram& program, const LpSolution& solution) {
  const Vector terms = term_sizes(*program.matrix, false, solution.x);
  RelativeNorm whole;
  RelativeNorm beyond_rounding;
  double worst_row = 0;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double violation = row_violation(program, i, solution.activity[i]);
    const double size = finite_size(program.row_lower[i], program.row_upper[i]);
    whole.add(violation, size);
    const double missed =
        solution.activity[i] < program.row_lower[i] ? program.row_lower[i] : program.row_upper[i];
    worst_row = std::max(worst_row, own_scale_error(violation, missed, terms[i]));
    beyond_rounding.add(std::max(0.0, violation - machine_epsilon * terms[i]), size);
  }
  for (std::size_t j = 0; j < solution.x.size(); ++j) {
    whole.add(0, std::min(std::abs(solution.x[j]),
                          finite_size(program.column_lower[j], program.column_upper[j])));
  }
  return std::max({whole.value(), beyond_rounding.value(), worst_row});
}

/// The product with A or Aᵀ, with entries that are only the rounding of their terms set to zero.
Vector cleaned_product(const LinearOperator& a, bool transpose, ConstView v) {
  const Vector terms = term_sizes(a, transpose, v);
  Vector product(terms.size());
  transpose ? a.apply_transpose(v, product) : a.apply(v, product);
  for (std::size_t k = 0; k < product.size(); ++k) {
    if (std::abs(product[k]) <= cancellation * terms[k]) product[k] = 0;
  }
  return product;
}

struct RayBalance {
  double gain = 0;
  double terms = 0;
  double violation = 0;

  void add(double term) {
    gain += term;
    terms += std::abs(term);
  }
  [[nodiscard]] bool proves(double data_size) const {
    return gain > least_ray_gain * terms + ray_reach * (1 + data_size) * violation;
  }
};

bool is_dual_ray(const LinearProgram& program, Vector& y) {
  RayBalance balance;
  double rhs_size = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double bound = held_bound(y[i], program.row_lower[i], program.row_upper[i]);
    if (std::isfinite(bound))
      balance.add(y[i] * bound);
    else
      y[i] = 0;
    if (y[i] != 0) rhs_size = std::max(rhs_size, std::abs(bound));
  }
  const Vector aty = cleaned_product(*program.matrix, true, y);
  for (std::size_t j = 0; j < aty.size(); ++j) {
    const double bound = held_bound(-aty[j], program.column_lower[j], program.column_upper[j]);
    if (std::isfinite(bound))
      balance.add(-aty[j] * bound);
    else
      balance.violation += std::abs(aty[j]);
  }
  return balance.proves(std::max(rhs_size, balance.terms));
}

bool is_primal_ray(const LinearProgram& program, Vector& d) {
  RayBalance balance;
  for (std::size_t j = 0; j < d.size(); ++j) {
    if (std::isfinite(d[j] > 0 ? program.column_upper[j] : program.column_lower[j])) d[j] = 0;
    balance.add(-program.cost[j] * d[j]);
  }
  const Vector ad = cleaned_product(*program.matrix, false, d);
  for (std::size_t i = 0; i < ad.size(); ++i) {
    if (std::isfinite(ad[i] > 0 ? program.row_upper[i] : program.row_lower[i]))
      balance.violation += std::abs(ad[i]);
  }
  return balance.proves(std::max(typical_size(program.cost), balance.terms));
}

// Entries that belong at zero come out of an interior point as small noise. Clear it by stages.
std::optional<Vector> checked_ray(const LinearProgram& program, ConstView candidate,
                                  bool (*is_ray)(const LinearProgram&, Vector&)) {
  const double size = max_abs(candidate);
  if (!(size > 0) || !all_finite(candidate)) return std::nullopt;
  Vector ray(candidate.begin(), candidate.end());
  scale(1 / size, ray);
  for (const double noise : {0.0, 1e-12, 1e-9, 1e-6}) {
    std::replace_if(
        ray.begin(), ray.end(), [&](double entry) { return std::abs(entry) < noise; }, 0.0);
    if (is_ray(program, ray)) return ray;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Vector> checked_dual_ray(const LinearProgram& program, ConstView y) {
  return checked_ray(program, y, is_dual_ray);
}
std::optional<Vector> checked_primal_ray(const LinearProgram& program, ConstView d) {
  return checked_ray(program, d, is_primal_ray);
}

void measure(const LinearProgram& program, LpSolution& solution) {
  Vector& x = solution.x;
  Vector& y = solution.dual;
  for (std::size_t j = 0; j < x.size(); ++j)
    x[j] = std::max(program.column_lower[j], std::min(x[j], program.column_upper[j]));
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (!std::isfinite(held_bound(y[i], program.row_lower[i], program.row_upper[i]))) y[i] = 0;
  }
  solution.activity.resize(y.size());
  solution.reduced_cost.resize(x.size());
  program.matrix->apply(x, solution.activity);
  program.matrix->apply_transpose(y, solution.reduced_cost);
  scale_and_add(program.cost, -1, solution.reduced_cost);

  // Infeasibility can cancel against complementarity and show a gap of zero at a poor point, so
  // complementarity must be small by itself too.

  const Vector dual_terms = term_sizes(*program.matrix, true, y);
  RelativeNorm dual_error;
  double worst_column = 0;
  double dual_objective = program.constant;
  double complementarity = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double lower = program.row_lower[i];
    const double upper = program.row_upper[i];
    const double inside = std::max(lower, std::min(solution.activity[i], upper));

    dual_objective += y[i] * held_bound(y[i], lower, upper);
    complementarity += y[i] * (inside - held_bound(y[i], lower, upper));
  }
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double z = solution.reduced_cost[j];
    const double bound = held_bound(z, program.column_lower[j], program.column_upper[j]);
    dual_error.add(std::isfinite(bound) ? 0 : z, program.cost[j]);
    if (!std::isfinite(bound)) {
      worst_column = std::max(worst_column, own_scale_error(z, program.cost[j], dual_terms[j]));
      continue;
    }
    dual_objective += z * bound;
    complementarity += z * (x[j] - bound);
  }
  solution.objective = dot(program.cost, x) + program.constant;
  solution.gap = std::max(std::abs(solution.objective - dual_objective), complementarity) /
                 (1 + std::abs(solution.objective));
  solution.primal_residual = primal_residual(program, solution);
  solution.dual_residual = std::max(dual_error.value(), worst_column);
}

}  // namespace krylp
