#include <fmt/core.h>

#include <array>
#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>
#include <krylp/options.hpp>
#include <krylp/summary.hpp>

namespace krylp {
namespace {

constexpr std::array<std::string_view, 6> solver_names{"auto",    "cgne",     "mrne",
                                                       "abgmres", "cholesky", "matrix-free"};
constexpr std::array<std::string_view, 7> status_names{
    "optimal",         "infeasible", "unbounded",  "inaccurate",
    "iteration_limit", "time_limit", "interrupted"};

void require(bool valid, std::string_view name, double value, std::string_view range) {
  if (!valid) throw InputError(fmt::format("{} is {}, but must be {}", name, value, range));
}

}  // namespace

std::string_view to_string(LinearSolver solver) {
  return solver_names.at(static_cast<std::size_t>(solver));
}
std::string_view to_string(Status status) {
  return status_names.at(static_cast<std::size_t>(status));
}

LinearSolver parse_linear_solver(std::string_view name) {
  std::string valid;
  for (std::size_t i = 0; i < solver_names.size(); ++i) {
    if (solver_names[i] == name) return static_cast<LinearSolver>(i);
    valid += fmt::format("{}{}", i > 0 ? ", " : "", solver_names[i]);
  }
  throw InputError(fmt::format("unknown linear solver '{}'; choose from {}", name, valid));
}

void Options::validate() const {
  require(tolerance > 0 && tolerance < 1, "the tolerance", tolerance, "above 0 and below 1");
  require(time_limit >= 0, "the time limit", time_limit, "0 or more seconds");
  require(threads >= 0 && threads <= 1024, "the number of threads", threads,
          "1 to 1024, or 0 for all cores");
  require(sweeps >= 0 && sweeps <= 1000, "the number of sweeps", sweeps,
          "1 to 1000, or 0 to choose");
  require(relaxation >= 0 && relaxation < 2, "the relaxation", relaxation,
          "above 0 and below 2, or 0 to choose");
}

LossFunction parse_loss_function(std::string_view name) {
  if (name == "squares") return LossFunction::squares;
  if (name == "l1") return LossFunction::l1;
  if (name == "huber") return LossFunction::huber;
  throw InputError(fmt::format("the loss is '{}', but must be squares, l1 or huber", name));
}

}  // namespace krylp
