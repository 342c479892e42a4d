// krylp._core: a thin, private layer. The package in krylp/ checks and converts every argument.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <krylp/krylp.hpp>

#include "formats/model.hpp"
#include "python/operators.hpp"
#include "python/reports.hpp"
#include "python/unlocked.hpp"
#include "report/progress_table.hpp"

namespace krylp::python {
namespace {

nb::dict to_dict(const Quality& quality) {
  nb::dict fields;
  fields["objective"] = quality.objective;
  fields["gap"] = quality.gap;
  fields["primal_residual"] = quality.primal_residual;
  fields["dual_residual"] = quality.dual_residual;
  return fields;
}

template <class Report>
nb::dict with_counts(const Report& report) {
  nb::dict fields = to_dict(report);
  fields["krylov_iterations"] = report.krylov_iterations;
  fields["products"] = report.products;
  fields["seconds"] = report.seconds;
  return fields;
}

nb::dict summary_dict(const Summary& summary) {
  nb::dict fields = with_counts(summary);
  fields["status"] = to_string(summary.status);
  fields["iterations"] = summary.iterations;
  fields["notes"] = summary.notes;
  fields["linear_solver"] = summary.linear_solver;
  return fields;
}

template <class Value>
void read(const nb::dict& given, const char* key, Value& value) {
  if (given.contains(key)) value = nb::cast<Value>(given[key]);
}

void read_options(const nb::dict& given, Options& options, std::vector<Progress>& history) {
  std::string solver = "auto";
  read(given, "linear_solver", solver);
  options.linear_solver = parse_linear_solver(solver);
  read(given, "tolerance", options.tolerance);
  read(given, "time_limit", options.time_limit);
  read(given, "max_iterations", options.max_iterations);
  read(given, "threads", options.threads);
  read(given, "memory_limit", options.memory_limit);
  read(given, "sweeps", options.sweeps);
  read(given, "relaxation", options.relaxation);
  read(given, "block_rows", options.block_rows);
  read(given, "presolve", options.presolve);
  read(given, "vertex", options.vertex);
  options.should_stop = stop_check();
  const nb::handle callback =
      given.contains("callback") ? nb::handle(given["callback"]) : nb::handle();
  const nb::handle log = given.contains("log") ? nb::handle(given["log"]) : nb::handle();
  options.on_progress = [callback, log, &history](const Progress& progress) {
    history.push_back(progress);
    if (!callback && !log) return true;
    const nb::gil_scoped_acquire lock;
    if (log) log(report::progress_lines(progress, history.size() == 1));
    if (!callback) return true;
    nb::dict fields = with_counts(progress);
    fields["iteration"] = progress.iteration;
    fields["method"] = progress.method;
    fields["seconds_left"] = progress.seconds_left;
    return nb::cast<bool>(callback(fields));
  };
}

template <class Work>
auto unlocked(Work work) {
  std::optional<decltype(work())> result;
  run_unlocked([&] { result = work(); });
  return std::move(*result);
}

nb::tuple recover(const Handle& handle, const Values& b, const nb::dict& problem,
                  const nb::dict& given) {
  RecoveryOptions options;
  std::vector<Progress> history;
  read_options(given, options, history);
  read(problem, "lam", options.lambda);
  read(problem, "share", options.lambda_share);
  read(problem, "sigma", options.sigma);
  read(problem, "nonnegative", options.nonnegative);
  read(problem, "intercept", options.intercept);
  read(problem, "channels", options.channels);
  read(problem, "joint", options.joint);
  read(problem, "real", options.real);
  read(problem, "ridge", options.ridge);
  read(problem, "ridge_per_lam", options.ridge_per_lambda);
  read(problem, "returns_dual", options.returns_dual);
  read(problem, "huber_width", options.huber_width);
  read(problem, "standardize", options.standardize);
  options.loss = parse_loss_function(nb::cast<std::string>(problem["loss"]));
  for (const auto& [key, list] :
       {std::pair("weights", &options.weights), std::pair("x0", &options.warm_start),
        std::pair("y0", &options.warm_dual), std::pair("p0", &options.warm_analysis_dual),
        std::pair("lower", &options.lower), std::pair("upper", &options.upper),
        std::pair("sample_weight", &options.sample_weights)}) {
    if (problem.contains(key)) *list = copy_of(nb::cast<Values>(problem[key]));
  }
  if (problem.contains("groups")) options.groups = positions(nb::cast<Indices>(problem["groups"]));
  if (problem.contains("analysis")) options.analysis = nb::cast<Handle>(problem["analysis"]).a;
  std::optional<std::size_t> steps;
  read(problem, "steps", steps);

  std::optional<std::vector<double>> lambdas;
  if (problem.contains("lambdas")) lambdas = copy_of(nb::cast<Values>(problem["lambdas"]));

  const std::vector<double> measurements = copy_of(b);
  std::vector<Recovery> answers;
  run_unlocked([&] {
    if (lambdas)
      answers = lasso_path_at(handle.a, measurements, *lambdas, options);
    else if (steps)
      answers = lasso_path(handle.a, measurements, *steps, options);
    else
      answers.push_back(basis_pursuit(handle.a, measurements, options));
  });
  nb::list results;
  for (Recovery& answer : answers) {
    nb::dict fields = summary_dict(answer);
    fields["x"] = to_numpy(std::move(answer.x));
    fields["y"] = to_numpy(std::move(answer.y));
    fields["p"] = to_numpy(std::move(answer.p));
    fields["coefficients"] = to_numpy(std::move(answer.coefficients));
    fields["intercept"] = to_numpy(std::move(answer.intercept));
    fields["lam"] = answer.lambda;
    fields["least_sigma"] = answer.least_sigma;
    results.append(fields);
  }
  return nb::make_tuple(results, history_array(history));
}

nb::dict solve_program(const LinearProgram& program, const nb::dict& given) {
  Options options;
  std::vector<Progress> history;
  read_options(given, options, history);
  const LpSolution solution = unlocked([&] { return solve(program, options); });
  nb::dict fields = summary_dict(solution);
  fields["x"] = to_numpy(solution.x);
  fields["activity"] = to_numpy(solution.activity);
  fields["dual"] = to_numpy(solution.dual);
  fields["reduced_cost"] = to_numpy(solution.reduced_cost);
  fields["history"] = history_array(history);
  fields["is_vertex"] = solution.is_vertex;
  fields["dual_ray"] =
      solution.status == Status::infeasible ? to_numpy(solution.dual_ray) : nb::none();
  fields["primal_ray"] =
      solution.status == Status::unbounded ? to_numpy(solution.primal_ray) : nb::none();
  return fields;
}

nb::dict solve_arrays(const std::vector<Handle>& blocks, const std::optional<Handle>& quadratic,
                      const Values& cost, const Values& row_lower, const Values& row_upper,
                      const Values& lower, const Values& upper, const nb::dict& given) {
  std::vector<OperatorPtr> operators;
  for (const Handle& block : blocks) {
    if (block.a->rows() > 0) operators.push_back(block.a);
  }
  if (operators.empty()) operators.push_back(blocks[0].a);
  return solve_program(
      {stacked(operators), copy_of(cost), copy_of(row_lower), copy_of(row_upper), copy_of(lower),
       copy_of(upper), 0, false, quadratic ? quadratic->a : nullptr},
      given);
}

nb::dict solve_file(const nb::bytes& path, bool relax, bool maximize, const nb::dict& given) {
  formats::Notes notes;
  const std::string name(path.c_str(), path.size());
  formats::Model model =
      unlocked([&] { return formats::parse_model(formats::read_input(name), relax, notes); });
  model.program.maximize = model.program.maximize || maximize;
  nb::dict fields = solve_program(model.program, given);
  fields["row_names"] = model.row_names;
  fields["column_names"] = model.column_names;
  fields["file_notes"] = notes;
  return fields;
}

}  // namespace
}  // namespace krylp::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): nanobind's macro declares the parameter.
NB_MODULE(_core, module) {
  using namespace krylp;
  using namespace krylp::python;
  const nb::exception<OperatorError> operator_error(module, "OperatorError", PyExc_RuntimeError);
  // A daemon thread that was halted keeps its objects, which is no leak to report.
  nb::set_leak_warnings(false);
  module.attr("version") = KRYLP_VERSION;
  module.def("halt_other_threads", halt_other_threads);
  module.def("forget_other_threads", forget_other_threads);
  define_operators(module);
  define_reports(module);
  module.def("recover", recover);
  module.def("solve_arrays", solve_arrays, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg());
  module.def("solve_file", solve_file);
}
