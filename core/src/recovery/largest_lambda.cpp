// First comes the optimum among the points of no penalty. The least λ that keeps it optimal is the
// least gauge of a multiplier that holds it there.
#include "recovery/largest_lambda.hpp"

#include <krylp/error.hpp>

#include "recovery/plan.hpp"
#include "support/layouts.hpp"

namespace krylp {
namespace {

// The least gauge is itself found by a solve, of this many products at most. It errs on the high
// side.
constexpr double least_gauge_products = 5000;
// The objective's error is the square of that of the multipliers, so their solve goes further.
constexpr double multiplier_tolerance = 1e-12;

/// A point of no penalty and its multipliers, in the units of the problem.
struct Unpenalised {
  Vector x, y, p;
  double gauge = 0;
};

Vector gradient_at(const Problem& problem, ConstView x) {
  Vector y = max_abs(x) > 0 ? problem.residual_at(x) : Vector(problem.b.begin(), problem.b.end());
  problem.loss.to_gradient(y);
  return y;
}

RowBases no_bases() {
  return [] { return std::vector<OperatorPtr>(); };
}

/// Optimises the entries of these groups, with the others fixed, and sets y.
void optimise_groups(const Problem& problem, const std::vector<std::size_t>& groups,
                     Unpenalised& point, SolveContext& context) {
  std::vector<std::size_t> columns;
  for (const std::size_t g : groups) {
    const Piece own = problem.penalty->groups()[g];
    for (std::size_t j = own.begin; j < own.end; ++j) point.x[columns.emplace_back(j)] = 0;
  }
  const OperatorPtr a = rearranged(borrowed(*problem.a), {}, columns);
  const Vector b = problem.residual_at(point.x);
  const Vector correlations = Side{*a, true}.image(b);
  const Penalty penalty = problem.penalty->of(groups);
  Problem part = problem;
  std::tie(part.a, part.b, part.correlations) =
      std::tuple(a.get(), ConstView(b), ConstView(correlations));
  std::tie(part.penalty, part.free_columns, part.row_bases) =
      std::tuple(&penalty, nullptr, no_bases());
  part.row_mixer = nullptr;
  Incumbent incumbent(part, multiplier_tolerance);
  Plan(context).run(incumbent, {});
  for (std::size_t k = 0; k < columns.size(); ++k) point.x[columns[k]] = incumbent.x()[k];
  point.y = problem.loss.lambda() > 0 ? gradient_at(problem, point.x) : incumbent.y();
}

Unpenalised unpenalised_synthesis(const Problem& problem, SolveContext& context) {
  const Penalty& penalty = *problem.penalty;
  Unpenalised point{Vector(problem.a->columns()), {}, {}};
  penalty.confine(point.x);
  const bool is_at_zero = max_abs(point.x) == 0;
  std::vector<std::size_t> unweighted;
  bool is_fitted = problem.loss.is_squares() && is_at_zero;
  for (std::size_t g = 0; g < penalty.groups().count(); ++g) {
    if (penalty.weight(g) > 0) continue;
    unweighted.push_back(g);
    is_fitted = is_fitted && problem.free_columns != nullptr &&
                problem.free_columns->has(penalty.groups().first(g));
  }
  if (is_fitted) return {{}, {}, {}, penalty.gauge(problem.correlations) / problem.loss.lambda()};
  if (unweighted.empty())
    point.y = gradient_at(problem, point.x);
  else
    optimise_groups(problem, unweighted, point, context);
  Vector z = Side{*problem.a, true}.image(point.y);
  for (std::size_t g = 0; g < penalty.groups().count(); ++g)
    add_scaled(-penalty.ridge(g), penalty.groups()[g](ConstView(point.x)),
               penalty.groups()[g](View(z)));
  point.gauge = penalty.gauge(z);
  return point;
}

/// The directions that stay in the box from x.
Box tangent_cone(const Box& box, ConstView x) {
  if (box.distinct() == 1 && box.is_free(0)) return box;
  Box cone{Vector(x.size()), Vector(x.size())};
  for (std::size_t j = 0; j < x.size(); ++j) {
    cone.lowers[j] = x[j] > box.lower(j) ? -infinity : 0;
    cone.uppers[j] = x[j] < box.upper(j) ? infinity : 0;
  }
  return cone;
}

// Where the rows of D are dependent, or bounds share the load, p is not unique. With g = Dᵀp + z,
// the least gauge is 1 over the least penalty of a direction d that has gᵀd = 1.
void lessen_gauge(const Problem& problem, Unpenalised& point, SolveContext& context) {
  const std::size_t n = point.x.size();
  const Penalty directions(Groups(n, 1), Vector(n), tangent_cone(problem.penalty->box(), point.x));
  Vector g = completed_dual(problem, point.y, point.p).z;
  for (std::size_t j = 0; j < n; ++j) g[j] -= problem.penalty->ridge(j) * point.x[j];
  directions.to_nearest_gradient(Vector(n), g);
  add_scaled(1, Side{*problem.analysis->d, true}.image(point.p), g);
  const Vector length{std::sqrt(static_cast<double>(n))};
  const double unit = norm(g) / length[0];
  if (!(unit > 0)) return;
  SparseMatrix row;
  row.columns = n;
  for (std::size_t j = 0; j < n; ++j) row.push(j, g[j] / unit);
  row.end_row();
  const SparseOperator slope(std::move(row));
  const Vector correlations = Side{slope, true}.image(length);
  Problem steepest;
  std::tie(steepest.a, steepest.b, steepest.correlations) =
      std::tuple(&slope, ConstView(length), ConstView(correlations));
  std::tie(steepest.penalty, steepest.analysis, steepest.row_bases) =
      std::tuple(&directions, problem.analysis, no_bases());
  Incumbent incumbent(steepest, tolerance_fraction * context.options().tolerance);
  Plan(context, least_gauge_products).run(incumbent, {});
  const double gauge = unit / incumbent.y()[0];
  if (!(gauge > 0 && gauge < point.gauge)) return;
  point.p = incumbent.p();
  scale(gauge, point.p);
  point.gauge = gauge;
}

/// True for an orthogonal basis, and for stored rows in echelon form, as differences are.
bool has_independent_rows(const Analysis& analysis) {
  const LinearOperator& d = *analysis.d;
  if (analysis.gram && analysis.gram->laplacian == 0) return d.rows() == d.columns();
  const std::optional<SparseView> stored = d.entries();
  if (!stored) return false;
  std::int32_t previous = -1;
  for (std::size_t i = 0; i < d.rows(); ++i) {
    const std::size_t first = stored->row_start[i];
    if (first == stored->row_start[i + 1] || stored->value[first] == 0 ||
        stored->column[first] <= previous)
      return false;
    previous = stored->column[first];
  }
  return true;
}

Unpenalised unpenalised_analysis(const Problem& problem, SolveContext& context) {
  const Analysis& analysis = *problem.analysis;
  const Analysis equations =
      analysis.reweighted([](double weight) { return weight > 0 ? infinity : 0; });
  Problem held = problem;
  held.analysis = &equations;
  Incumbent incumbent(held, multiplier_tolerance);
  if (analysis.gram) {
    const Vector y = gradient_at(problem, incumbent.x());
    Vector potential = Side{*problem.a, true}.image(y);
    analysis.solve_gram(potential);
    incumbent.submit_pair(y, Side{*analysis.d, false}.image(potential));
  }
  if (!incumbent.finished()) Plan(context).run(incumbent, {});
  if (incumbent.ray())
    throw InputError(
        "no lambda makes the penalty zero within these bounds, so a share or a path has no "
        "meaning; give lambda as a number");
  Unpenalised point{incumbent.x(), incumbent.y(), incumbent.p(),
                    analysis.penalty->gauge(incumbent.p())};
  if (!has_independent_rows(analysis) || problem.penalty->has_bounds())
    lessen_gauge(problem, point, context);
  return point;
}

}  // namespace

LargestLambda largest_lambda(ScaledProblem& scaled, bool has_plain_differences,
                             SolveContext& context) {
  LargestLambda top{};
  if (has_plain_differences) {
    top.lambda = scaled.largest_correlation();
  } else {
    const double trial = scaled.natural_lambda();
    scaled.set_lambda(trial);
    const Problem& problem = scaled.problem();
    Unpenalised point = (problem.analysis != nullptr ? unpenalised_analysis
                                                     : unpenalised_synthesis)(problem, context);
    scale(scaled.y_unit(), point.y);
    scale(scaled.p_unit(), point.p);
    top = {trial * point.gauge, {std::move(point.x), std::move(point.y), std::move(point.p)}};
  }
  // Where nothing correlates, every λ has the same answer.
  if (!(top.lambda > 0)) top.lambda = 1;
  return top;
}

}  // namespace krylp
