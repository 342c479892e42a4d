#include "lp/vertex.hpp"

#include "lp/certificates.hpp"
#include "lp/scaling.hpp"
#include "operator/reading.hpp"
#include "vertex/crossover.hpp"

namespace krylp {
namespace {

// The pushes may raise the objective by this fraction of the tolerance.
constexpr double push_allowance = 1e-3;
// Two objectives that are each within the tolerance differ by under this multiple of it.
constexpr double objective_agreement = 10;

/// The scaled columns, and then for each row a variable that is minus its activity. Each is
/// measured in its entry of `units`.
Polyhedron polyhedron_of(const LinearProgram& program, const LinearOperator& a, Vector& units) {
  const Scaling scaling = equilibrate(a, {});
  units = scaling.column;
  Polyhedron polyhedron{transposed(a.entries().value(), a.columns()), program.column_lower,
                        program.column_upper};
  SparseMatrix& columns = polyhedron.columns;
  for (std::size_t j = 0; j < a.columns(); ++j) {
    for (std::size_t k = columns.row_start[j]; k < columns.row_start[j + 1]; ++k)
      columns.value[k] *= scaling.row[columns.column[k]] * units[j];
  }
  for (std::size_t i = 0; i < a.rows(); ++i) {
    columns.push(i, 1);
    columns.end_row();
    units.push_back(1 / scaling.row[i]);
    polyhedron.lower.push_back(-program.row_upper[i]);
    polyhedron.upper.push_back(-program.row_lower[i]);
  }
  for (std::size_t j = 0; j < units.size(); ++j) {
    polyhedron.lower[j] /= units[j];
    polyhedron.upper[j] /= units[j];
  }
  return polyhedron;
}

}  // namespace

std::string move_to_vertex(const LinearProgram& program, const LinearProgram& stored,
                           LpSolution& solution, SolveContext& context) {
  const OperatorPtr a = stored.matrix->entries()
                            ? stored.matrix
                            : stored_copy(*stored.matrix, true, context.memory_limit());
  if (!a) return "the operator is too large for its entries to be read";
  Vector units;
  const Polyhedron polyhedron = polyhedron_of(stored, *a, units);
  Vector x = solution.x;
  Vector reduced_cost = solution.reduced_cost;
  for (std::size_t i = 0; i < a->rows(); ++i) {
    x.push_back(-solution.activity[i]);
    reduced_cost.push_back(-solution.dual[i]);
  }
  for (std::size_t j = 0; j < x.size(); ++j) x[j] /= units[j];
  multiply(reduced_cost, units, reduced_cost);

  const double tolerance = context.options().tolerance;
  const CrossoverEnd end = cross_over(
      polyhedron, reduced_cost, push_allowance * tolerance * (1 + std::abs(solution.objective)), x);
  if (end == CrossoverEnd::line) return "the feasible set holds a whole line, and so has no vertex";
  LpSolution vertex = solution;
  for (std::size_t j = 0; j < vertex.x.size(); ++j) vertex.x[j] = units[j] * x[j] + 0.0;
  // The first duals hold on the whole optimal face, but only as closely as they were computed.
  LpSolution by_basis = vertex;
  for (std::size_t i = 0, k = vertex.x.size(); k < x.size(); ++i, ++k)
    by_basis.dual[i] = -reduced_cost[k] / units[k] + 0.0;
  measure(program, vertex);
  measure(program, by_basis);
  if (worst_error(by_basis) < worst_error(vertex)) vertex = std::move(by_basis);
  // Duals that suit a slightly infeasible vertex can hide how far its objective has moved.
  const bool agrees = std::abs(vertex.objective - solution.objective) <=
                      objective_agreement * tolerance * (1 + std::abs(solution.objective));
  if (end == CrossoverEnd::failed || !agrees || !(worst_error(vertex) <= tolerance))
    return "none that was found is within the tolerance";
  solution = std::move(vertex);
  solution.is_vertex = true;
  return {};
}

}  // namespace krylp
