#include "presolve/presolve.hpp"

#include "presolve/reducer.hpp"
#include "support/sparse_matrix.hpp"

namespace krylp {
namespace {

constexpr int most_rounds = 30;
// A round that removes less than this fraction of the model costs more than it saves.
constexpr double least_round_fraction = 1e-3;

Vector spread(ConstView values, const std::vector<std::size_t>& places, std::size_t size) {
  Vector result(size);
  for (std::size_t k = 0; k < places.size(); ++k) result[places[k]] = values[k];
  return result;
}

}  // namespace

Presolved presolve(const LinearProgram& program, SolveContext& context) {
  Presolved result;
  result.original_rows = program.matrix->rows();
  result.original_columns = program.matrix->columns();
  WorkingModel model(program);
  Reducer reducer(model, result.stack);
  const double least_gain =
      least_round_fraction * static_cast<double>(result.original_rows + result.original_columns);

  const auto run = [&](std::initializer_list<void (Reducer::*)()> passes) {
    const std::size_t before = reducer.removed();
    for (const auto pass : passes) {
      context.poll();
      (reducer.*pass)();
    }
    return static_cast<double>(reducer.removed() - before) > least_gain;
  };
  // Two-sided limits often come as two rows, which would double the work of every pass.
  run({&Reducer::merge_duplicate_rows});
  for (int round = 0; round < most_rounds; ++round) {
    if (run({&Reducer::reduce_rows, &Reducer::reduce_columns, &Reducer::substitute_columns}))
      continue;
    if (!run({&Reducer::merge_duplicate_rows, &Reducer::merge_duplicate_columns})) break;
  }
  run({&Reducer::reduce_rows, &Reducer::reduce_columns});
  result.has_closed_gap = reducer.has_closed_gap();
  result.program = model.extract(result.kept_rows, result.kept_columns);
  return result;
}

void Presolved::postsolve(Vector& x, Vector& dual) const {
  Vector reduced_cost = program.cost;
  const SparseView a = program.matrix->entries().value();
  for (std::size_t i = 0; i < dual.size(); ++i) add_row(a, i, -dual[i], reduced_cost.data());
  if (program.quadratic) {
    Vector qx(x.size());
    program.quadratic->apply(x, qx);
    add_scaled(1, qx, reduced_cost);
  }
  reduced_cost = spread(reduced_cost, kept_columns, original_columns);
  x = spread(x, kept_columns, original_columns);
  dual = spread(dual, kept_rows, original_rows);
  stack.undo(x, dual, reduced_cost);
}

}  // namespace krylp
