#pragma once

#include <cstddef>
#include <krylp/options.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace krylp {

/// How a solve ended. The last four still return the best point, with its true residuals.
enum class Status {
  optimal,     ///< The gap and residuals of the returned vectors are within the tolerance.
  infeasible,  ///< Shown by a dual ray that was checked.
  unbounded,   ///< Shown by a feasible point and a primal ray that were checked.
  inaccurate,  ///< Progress stopped short of the tolerance.
  iteration_limit,
  time_limit,
  interrupted,
};

/// The enumerator's name.
[[nodiscard]] std::string_view to_string(Status status);

/// What every solve reports. The quality is recomputed on the caller's own problem.
struct Summary : Quality {
  Status status = Status::inaccurate;
  std::size_t iterations = 0;         ///< Interior-point steps plus first-order rounds.
  std::size_t newton_iterations = 0;  ///< The interior-point steps among them.
  std::size_t krylov_iterations = 0;
  std::size_t products = 0;  ///< With the operator and with its transpose.
  double seconds = 0;
  std::string linear_solver;         ///< What really ran, in order, joined by "+"; or "none".
  std::vector<std::string> notes{};  ///< Advice for the user, in plain sentences.
};

}  // namespace krylp
