// krylp._core: a thin, private layer. The package in krylp/ checks and converts every argument.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <krylp/krylp.hpp>

#include "formats/model.hpp"
#include "python/unlocked.hpp"

namespace nb = nanobind;

namespace krylp::python {
namespace {

using Values = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<const std::int64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

struct Handle {
  OperatorPtr a;
};

std::vector<double> copy_of(const Values& values) {
  return {values.data(), values.data() + values.size()};
}

nb::object to_numpy(ConstView values) {
  auto owned = std::make_unique<std::vector<double>>(values.begin(), values.end());
  owned->reserve(1);  // An empty array needs an address too.
  double* const data = owned->data();
  const nb::capsule owner(
      owned.release(), [](void* held) noexcept { delete static_cast<std::vector<double>*>(held); });
  return nb::cast(nb::ndarray<nb::numpy, double>(data, {values.size()}, owner));
}

/// Hands Python a copy, which it may keep or change, and takes the lock only for the call.
ProductFunction python_product(nb::handle function) {
  return [function](ConstView in, View out) {
    const nb::gil_scoped_acquire lock;
    const nb::object returned = function(to_numpy(in));
    const auto values = nb::cast<Values>(returned);
    std::copy_n(values.data(), std::min(values.size(), out.size()), out.begin());
  };
}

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

void read_options(const nb::dict& given, Options& options) {
  const auto read = [&]<class Value>(const char* key, Value& value) {
    if (given.contains(key)) value = nb::cast<Value>(given[key]);
  };
  std::string solver = "auto";
  read("linear_solver", solver);
  options.linear_solver = parse_linear_solver(solver);
  read("tolerance", options.tolerance);
  read("time_limit", options.time_limit);
  read("max_iterations", options.max_iterations);
  read("threads", options.threads);
  read("memory_limit", options.memory_limit);
  read("sweeps", options.sweeps);
  read("relaxation", options.relaxation);
  read("presolve", options.presolve);
  options.should_stop = stop_check();
  if (!given.contains("callback")) return;
  options.on_progress = [callback = nb::handle(given["callback"])](const Progress& progress) {
    const nb::gil_scoped_acquire lock;
    nb::dict fields = with_counts(progress);
    fields["iteration"] = progress.iteration;
    fields["method"] = progress.method;
    return nb::cast<bool>(callback(fields));
  };
}

template <class Work>
auto unlocked(Work work) {
  std::optional<decltype(work())> result;
  run_unlocked([&] { result = work(); });
  return std::move(*result);
}

Handle sparse(std::size_t rows, std::size_t columns, const Indices& i, const Indices& j,
              const Values& values) {
  std::vector<Triplet> entries(values.size());
  for (std::size_t k = 0; k < entries.size(); ++k)
    entries[k] = {static_cast<std::size_t>(i(k)), static_cast<std::size_t>(j(k)), values.data()[k]};
  return {sparse_matrix(rows, columns, entries)};
}

nb::object multiply(const Handle& handle, const Values& in, bool transposed) {
  std::vector<double> out(transposed ? handle.a->columns() : handle.a->rows());
  const ConstView view(in.data(), in.size());
  run_unlocked(
      [&] { transposed ? handle.a->apply_transpose(view, out) : handle.a->apply(view, out); });
  return to_numpy(out);
}

nb::dict recover(const Handle& handle, const Values& b, std::optional<double> lambda,
                 std::optional<double> sigma, bool nonnegative, const Values& weights,
                 const Values& start, const nb::dict& given) {
  RecoveryOptions options{{}, lambda, sigma, nonnegative, copy_of(weights), copy_of(start)};
  read_options(given, options);
  const std::vector<double> measurements = copy_of(b);
  const Recovery result = unlocked([&] { return basis_pursuit(handle.a, measurements, options); });
  nb::dict fields = summary_dict(result);
  fields["x"] = to_numpy(result.x);
  fields["y"] = to_numpy(result.y);
  return fields;
}

nb::dict solve_program(const LinearProgram& program, const nb::dict& given) {
  Options options;
  read_options(given, options);
  const LpSolution solution = unlocked([&] { return solve(program, options); });
  nb::dict fields = summary_dict(solution);
  fields["x"] = to_numpy(solution.x);
  fields["activity"] = to_numpy(solution.activity);
  fields["dual"] = to_numpy(solution.dual);
  fields["reduced_cost"] = to_numpy(solution.reduced_cost);
  fields["dual_ray"] =
      solution.status == Status::infeasible ? to_numpy(solution.dual_ray) : nb::none();
  fields["primal_ray"] =
      solution.status == Status::unbounded ? to_numpy(solution.primal_ray) : nb::none();
  return fields;
}

nb::dict solve_arrays(const std::vector<Handle>& blocks, const Values& cost,
                      const Values& row_lower, const Values& row_upper, const Values& lower,
                      const Values& upper, const nb::dict& given) {
  std::vector<OperatorPtr> operators(blocks.size());
  std::transform(blocks.begin(), blocks.end(), operators.begin(),
                 [](const Handle& block) { return block.a; });
  return solve_program({stacked(operators), copy_of(cost), copy_of(row_lower), copy_of(row_upper),
                        copy_of(lower), copy_of(upper)},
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
  nb::class_<Handle>(module, "Handle")
      .def_prop_ro("shape",
                   [](const Handle& handle) {
                     return nb::make_tuple(handle.a->rows(), handle.a->columns());
                   })
      .def("multiply", multiply);
  module.def("dense", [](const Values& values) {
    return Handle{dense_matrix(values.shape(0), values.shape(1), copy_of(values))};
  });
  module.def("sparse", sparse);
  module.def(
      "functions",
      [](std::size_t rows, std::size_t columns, nb::handle forward, nb::handle backward) {
        return Handle{
            from_functions(rows, columns, python_product(forward), python_product(backward))};
      },
      nb::keep_alive<0, 3>(), nb::keep_alive<0, 4>());
  module.def("signal_dictionary", [](std::string_view spec, std::size_t length) {
    return Handle{dictionary(spec, length)};
  });
  module.def("image_dictionary", [](std::string_view spec, std::size_t height, std::size_t width) {
    return Handle{dictionary(spec, Shape{height, width})};
  });
  module.def("recover", recover, nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg());
  module.def("solve_arrays", solve_arrays);
  module.def("solve_file", solve_file);
}
