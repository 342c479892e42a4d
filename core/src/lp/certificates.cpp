#include "lp/certificates.hpp"

#include "krylov/rays.hpp"
#include "solve/wide_products.hpp"

namespace krylp {
namespace {

// One huge cost or bound would hide every other error in a norm. So each row and column must also
// hold within this many tolerances of its own data, beyond the rounding of its terms.
constexpr double own_scale_slack = 100;

// The rounding error of a sum, as a fraction of its terms.
constexpr double rounding = 8 * machine_epsilon;
// A reduced cost that is rounding error holds no remote bound. If it is this small beside its own
// cost too, it is zero, so that a large x makes no gap of it.
constexpr double negligible_reduced_cost = 1e-13;

// A ray's gain must be this fraction of its terms, or the entries that were taken for zero could
// explain it. A primal ray's entries meet duals, which may be far larger than the costs.
constexpr double least_dual_gain = cancellation;
constexpr double least_primal_gain = 1e-10;

// Purifying moves a candidate ray until no entry of its image has a forbidden sign. That is tried
// only if the forbidden entries, times this multiple of the data, are less than what the ray
// proves.
constexpr double promising_reach = 1e3;
// The products that purification may take at the end of an attempt; a quarter as many during one.
constexpr std::size_t purifying_products = 6000;

double own_scale_error(double error, double data, double terms) {
  return std::max(0.0, std::abs(error) - cancellation * terms) /
         (own_scale_slack * (1 + std::abs(data)));
}

/// ‖error‖ / (1 + ‖data‖), in the 2-norm or the max-norm, whichever is the stricter.
class RelativeNorm {
 public:
  void add(double error, double data) {
    error_sum_ += std::abs(error);
    error_squares_ += square(error);
    data_squares_ += square(data);
    error_max_ = std::max(error_max_, std::abs(error));
    data_max_ = std::max(data_max_, std::abs(data));
  }
  [[nodiscard]] double value() const {
    return std::max(std::sqrt(error_squares_) / (1 + std::sqrt(data_squares_)),
                    error_max_ / (1 + data_max_));
  }
  /// With what was added as weights: the greatest weighted sum of errors whose value() is 1.
  [[nodiscard]] double greatest_weighted_sum() const {
    return std::min(std::sqrt(error_squares_) * (1 + std::sqrt(data_squares_)),
                    error_sum_ * (1 + data_max_));
  }

 private:
  double error_sum_ = 0, error_squares_ = 0, data_squares_ = 0, error_max_ = 0, data_max_ = 0;
};

double finite_size(double lower, double upper) {
  return std::max(std::isfinite(lower) ? std::abs(lower) : 0,
                  std::isfinite(upper) ? std::abs(upper) : 0);
}

/// The bound that a multiplier of this sign holds. Infinite means that the sign is wrong.
double held_bound(double multiplier, double lower, double upper) {
  return multiplier > 0 ? lower : multiplier < 0 ? upper : 0;
}

// A sum cannot be computed more closely than this, so no norm counts it.
double beyond_rounding(double error, double terms) {
  return std::max(0.0, std::abs(error) - machine_epsilon * terms);
}

double primal_residual(const LinearProgram& program, const LpSolution& solution, double& forgiven) {
  const Vector terms = Side{*program.matrix, false}.term_sizes(solution.x);
  RelativeNorm error;
  double worst_row = 0;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double nearest =
        std::max(program.row_lower[i], std::min(solution.activity[i], program.row_upper[i]));
    const double violation = solution.activity[i] - nearest;
    error.add(beyond_rounding(violation, terms[i]),
              finite_size(program.row_lower[i], program.row_upper[i]));
    // No ray could prove a violation that is only the rounding of the row's own bound.
    forgiven = std::max(forgiven, std::abs(violation) - rounding * std::abs(nearest));
    worst_row = std::max(worst_row, own_scale_error(violation, nearest, terms[i]));
  }
  return std::max(error.value(), worst_row);
}

/// A x, Q x and cost + Q x − Aᵀy. With stored entries they are summed in twice the precision, since
/// a large dual or bound would magnify their rounding into a gap, or hide one.
struct Sums {
  WideVector activity, qx, reduced_cost;
};

Sums sums_of(const LinearProgram& program, ConstView x, ConstView y) {
  Sums sums{WideVector(y.size()),
            WideVector(program.quadratic ? x.size() : 0),
            {program.cost.begin(), program.cost.end()}};
  add_product(1, *program.matrix, x, sums.activity);
  if (program.quadratic) add_product(1, *program.quadratic, x, sums.qx);
  for (std::size_t j = 0; j < sums.qx.size(); ++j) sums.reduced_cost[j] += sums.qx[j];
  add_transpose_product(-1, *program.matrix, y, sums.reduced_cost);
  return sums;
}

KRYLP_FUSED double objective_of(const LinearProgram& program, ConstView x, const Sums& sums) {
  Wide objective;
  for (std::size_t j = 0; j < x.size(); ++j) objective.accumulate(program.cost[j], x[j]);
  for (std::size_t j = 0; j < sums.qx.size(); ++j) {
    objective.accumulate(sums.qx[j].high, x[j] / 2);
    objective.low += sums.qx[j].low * x[j] / 2;
  }
  return (objective + program.constant).high;
}

/// What a ray proves, as a sum.
struct Margin {
  double gain = 0;
  double terms = 0;
  double violation = 0;  ///< Of the forbidden entries of its image.

  void add(double term) {
    gain += term;
    terms += std::abs(term);
  }
};

Margin dual_margin(const LinearProgram& program, ConstView y) {
  Margin margin;
  for (std::size_t i = 0; i < y.size(); ++i)
    margin.add(y[i] * held_bound(y[i], program.row_lower[i], program.row_upper[i]));
  const Side side{*program.matrix, true};
  const Vector aty = side.clean_image(y);
  const Vector terms = side.term_sizes(y);
  for (std::size_t j = 0; j < aty.size(); ++j) {
    const double lower = program.column_lower[j];
    const double upper = program.column_upper[j];
    // An entry that was taken for zero still multiplies an x at least this large.
    const double bound =
        aty[j] == 0 ? std::max(lower, std::min(0.0, upper)) : held_bound(-aty[j], lower, upper);
    if (std::isfinite(bound)) {
      margin.gain -= aty[j] * bound;
      margin.terms += terms[j] * std::abs(bound);
    } else {
      margin.violation += std::abs(aty[j]);
    }
  }
  return margin;
}

Margin primal_margin(const LinearProgram& program, ConstView d) {
  Margin margin;
  for (std::size_t j = 0; j < d.size(); ++j) margin.add(-program.cost[j] * d[j]);
  const Vector ad = Side{*program.matrix, false}.clean_image(d);
  for (std::size_t i = 0; i < ad.size(); ++i) {
    if (std::isfinite(ad[i] > 0 ? program.row_upper[i] : program.row_lower[i]))
      margin.violation += std::abs(ad[i]);
  }
  return margin;
}

// The errors of any point, weighted by the ray, add up to its gain at least. Each of the measures
// bounds that sum, apart from the rounding that it forgives, which the point decides.
Ray rated(const LinearProgram& program, const Side& side, Vector ray, double gain) {
  RelativeNorm errors;
  double own_scales = 0;
  double weights = 0;
  for (std::size_t k = 0; k < ray.size(); ++k) {
    const double data = side.transposed ? finite_size(program.row_lower[k], program.row_upper[k])
                                        : std::abs(program.cost[k]);
    errors.add(ray[k], data);
    own_scales += std::abs(ray[k]) * own_scale_slack * (1 + data);
    weights += std::abs(ray[k]);
  }
  return {std::move(ray), gain / std::min(own_scales, errors.greatest_weighted_sum()),
          gain / weights};
}

/// `ray` has no forbidden entries of its own, though its image may.
std::optional<Ray> proven(const LinearProgram& program, const Side& side, Vector ray, Effort effort,
                          const Forbidden& is_forbidden) {
  const auto margin_of = [&](Vector& v) {
    const double size = max_abs(v);
    if (!(size > 0) || !all_finite(v)) return Margin{};
    for (double& entry : v) entry /= size;
    return side.transposed ? dual_margin(program, v) : primal_margin(program, v);
  };
  const Margin margin = margin_of(ray);
  const auto proves = [&](const Margin& own) {
    return own.violation == 0 &&
           own.gain > (side.transposed ? least_dual_gain : least_primal_gain) * own.terms;
  };
  if (proves(margin)) return rated(program, side, std::move(ray), margin.gain);
  const bool is_promising = margin.gain > promising_reach * margin.violation;
  if (margin.terms == 0 || effort == Effort::none ||
      (effort == Effort::if_promising && !is_promising))
    return std::nullopt;
  const std::size_t budget = effort == Effort::always ? purifying_products : purifying_products / 4;
  std::optional<Vector> pure = purified(side, std::move(ray), is_forbidden, budget);
  const Margin pure_margin = pure ? margin_of(*pure) : Margin{};
  return proves(pure_margin)
             ? std::optional(rated(program, side, std::move(*pure), pure_margin.gain))
             : std::nullopt;
}

}  // namespace

std::optional<Ray> checked_dual_ray(const LinearProgram& program, Vector y, Effort effort) {
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (!std::isfinite(held_bound(y[i], program.row_lower[i], program.row_upper[i]))) y[i] = 0;
  }
  return proven(
      program, {*program.matrix, true}, std::move(y), effort, [&](std::size_t j, double aty) {
        return !std::isfinite(held_bound(-aty, program.column_lower[j], program.column_upper[j]));
      });
}

std::optional<Ray> checked_primal_ray(const LinearProgram& program, Vector d, Effort effort) {
  for (std::size_t j = 0; j < d.size(); ++j) {
    if (std::isfinite(d[j] > 0 ? program.column_upper[j] : program.column_lower[j])) d[j] = 0;
  }
  return proven(program, {*program.matrix, false}, std::move(d), effort,
                [&](std::size_t i, double ad) {
                  return std::isfinite(ad > 0 ? program.row_upper[i] : program.row_lower[i]);
                });
}

Forgiven measure(const LinearProgram& program, LpSolution& solution) {
  Vector& x = solution.x;
  Vector& y = solution.dual;
  for (std::size_t j = 0; j < x.size(); ++j)
    x[j] = std::max(program.column_lower[j], std::min(x[j], program.column_upper[j]));
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (!std::isfinite(held_bound(y[i], program.row_lower[i], program.row_upper[i]))) y[i] = 0;
  }
  const Sums sums = sums_of(program, x, y);
  solution.objective = objective_of(program, x, sums);
  solution.activity.resize(y.size());
  solution.reduced_cost.resize(x.size());
  round_into(sums.activity, solution.activity);
  round_into(sums.reduced_cost, solution.reduced_cost);

  // The gap is summed from the products that make it up, since the two objectives may be far
  // larger. Infeasibility can cancel against complementarity there, so that must be small by itself
  // too.
  Vector dual_terms = Side{*program.matrix, true}.term_sizes(y);
  if (program.quadratic) add_scaled(1, Side{*program.quadratic, false}.term_sizes(x), dual_terms);
  Forgiven forgiven;
  RelativeNorm dual_error;
  double worst_column = 0;
  double complementarity = 0;
  double infeasibility = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double product =
        y[i] *
        (sums.activity[i] - held_bound(y[i], program.row_lower[i], program.row_upper[i])).high;
    const bool is_inside =
        solution.activity[i] > program.row_lower[i] && solution.activity[i] < program.row_upper[i];
    (is_inside ? complementarity : infeasibility) += product;
  }
  // What the rows leave of the gap is real, and no error of the dual may make up for it.
  const double of_rows = infeasibility;
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double z = solution.reduced_cost[j];
    const double cost = std::abs(program.cost[j]);
    const double bound = held_bound(z, program.column_lower[j], program.column_upper[j]);
    dual_error.add(std::isfinite(bound) ? 0 : beyond_rounding(z, dual_terms[j]), cost);
    if (std::isinf(bound)) forgiven.dual = std::max(forgiven.dual, std::abs(z) / (1 + cost));
    const bool is_rounding = std::abs(z) <= rounding * (cost + dual_terms[j]);
    if (is_rounding && std::abs(z) <= negligible_reduced_cost * (1 + cost)) continue;
    if (std::isfinite(bound) && !(is_rounding && std::abs(x[j] - bound) > std::abs(x[j]))) {
      complementarity += z * (x[j] - bound);
    } else {
      infeasibility += z * x[j];
      worst_column = std::max(worst_column, own_scale_error(z, cost, dual_terms[j]));
    }
  }
  solution.gap = std::max(std::abs(complementarity + infeasibility),
                          complementarity + std::max(0.0, of_rows)) /
                 (1 + std::abs(solution.objective));
  solution.primal_residual = primal_residual(program, solution, forgiven.primal);
  solution.dual_residual = std::max(dual_error.value(), worst_column);
  return forgiven;
}

}  // namespace krylp
