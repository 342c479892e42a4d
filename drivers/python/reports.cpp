#include "python/reports.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <system_error>

#include "formats/output.hpp"
#include "report/pages.hpp"
#include "support/vectors.hpp"

namespace krylp::python {
namespace {

constexpr std::size_t values_per_iteration = 6;

template <class Value>
Value field(const nb::dict& fields, const char* key) {
  return nb::cast<Value>(fields[key]);
}

Vector numbers(const nb::dict& fields, const char* key) {
  return copy_of(field<Values>(fields, key));
}

std::vector<Progress> history_of(const nb::dict& fields) {
  const Vector values = numbers(fields, "history");
  std::vector<Progress> history(values.size() / values_per_iteration);
  for (std::size_t k = 0; k < history.size(); ++k) {
    const ConstView own = one_of<const double>(values, history.size(), k);
    history[k] = {{0, own[0], own[1], own[2]},
                  static_cast<std::size_t>(own[3]),
                  static_cast<std::size_t>(own[4]),
                  0,
                  own[5],
                  ""};
  }
  return history;
}

Summary summary_of(const nb::dict& fields) {
  Summary summary{
      {field<double>(fields, "objective"), field<double>(fields, "gap"),
       field<double>(fields, "primal_residual"), field<double>(fields, "dual_residual")},
      Status::optimal,
      field<std::size_t>(fields, "iterations"),
      0,
      0,
      0,
      field<double>(fields, "seconds"),
      field<std::string>(fields, "linear_solver")};
  for (const Status status : {Status::infeasible, Status::unbounded, Status::inaccurate,
                              Status::iteration_limit, Status::time_limit, Status::interrupted}) {
    if (to_string(status) == field<std::string>(fields, "status")) summary.status = status;
  }
  return summary;
}

/// From an array of samples by channels by parts.
formats::Signal signal_of(nb::handle array) {
  const auto values = nb::cast<Values>(array);
  return {copy_of(values), {}, 0, 0, values.shape(1), values.shape(2) == 2};
}

void write_page(const nb::bytes& path, const std::string& page) {
  try {
    formats::write_file(std::string(path.c_str(), path.size()), page);
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), error.code().message(),
                                                  path.attr("decode")("utf-8", "surrogateescape"))
                                       .ptr());
    throw nb::python_error();
  }
}

void write_recovery_page(const nb::bytes& path, const nb::dict& fields) {
  const auto spec = field<std::string>(fields, "spec");
  const formats::Signal b = signal_of(fields["b"]);
  const formats::Signal reconstruction = signal_of(fields["reconstruction"]);
  const Domain domain{field<Sides>(fields, "sides"), field<bool>(fields, "complex_signal")};
  const std::vector<DictionaryPart> parts =
      spec.empty() ? std::vector<DictionaryPart>() : dictionary_parts(spec, domain);
  const std::vector<std::size_t> observed = positions(field<Indices>(fields, "observed"));
  const auto names = field<std::vector<std::string>>(fields, "names");
  const Summary summary = summary_of(fields);
  const std::vector<Progress> history = history_of(fields);
  report::RecoveryReport page{field<std::string>(fields, "title"),
                              field<std::string>(fields, "penalty"),
                              spec_of(parts),
                              parts,
                              domain,
                              b,
                              signal_of(fields["fitted"]),
                              observed,
                              field<bool>(fields, "is_sensed"),
                              reconstruction,
                              signal_of(fields["coefficients"]),
                              names,
                              summary,
                              history};
  page.has_features = field<bool>(fields, "has_features");
  page.intercept = numbers(fields, "intercept");
  for (const nb::handle step : fields["path"])
    page.path.push_back(report::path_step(nb::cast<double>(step[0]), signal_of(step[1])));
  write_page(path, report::recover_page(page));
}

void write_solution_page(const nb::bytes& path, const nb::dict& fields) {
  LpSolution solution;
  static_cast<Summary&>(solution) = summary_of(fields);
  solution.x = numbers(fields, "x");
  solution.reduced_cost = numbers(fields, "reduced_cost");
  write_page(path, report::solve_page(field<std::string>(fields, "title"),
                                      field<std::size_t>(fields, "rows"),
                                      field<std::vector<std::string>>(fields, "column_names"),
                                      solution, history_of(fields)));
}

}  // namespace

nb::object history_array(const std::vector<Progress>& history) {
  Vector values;
  for (const Progress& own : history)
    values.insert(values.end(), {own.gap, own.primal_residual, own.dual_residual,
                                 static_cast<double>(own.iteration),
                                 static_cast<double>(own.krylov_iterations), own.seconds});
  return to_numpy(std::move(values));
}

void define_reports(nb::module_& module) {
  module.def("write_recovery_page", write_recovery_page);
  module.def("write_solution_page", write_solution_page);
}

}  // namespace krylp::python
