// The table of a solve's iterations, as text.
#pragma once

#include <fmt/core.h>

#include <krylp/options.hpp>
#include <string>

namespace krylp::report {

/// In whole seconds; empty if there is no forecast.
[[nodiscard]] inline std::string time_left(const Progress& progress) {
  return progress.seconds_left < infinity ? fmt::format("{:.0f}", progress.seconds_left) : "";
}

/// One line, after the line of headings if `is_first`.
[[nodiscard]] inline std::string progress_lines(const Progress& progress, bool is_first) {
  const std::string headings =
      is_first ? fmt::format("{:>5} {:>17} {:>9} {:>9} {:>9} {:>8} {:>8} {:>6}  method\n", "iter",
                             "objective", "gap", "primal", "dual", "krylov", "seconds", "left")
               : "";
  return headings + fmt::format("{:5} {:17.10e} {:9.2e} {:9.2e} {:9.2e} {:8} {:8.2f} {:>6}  {}\n",
                                progress.iteration, progress.objective, progress.gap,
                                progress.primal_residual, progress.dual_residual,
                                progress.krylov_iterations, progress.seconds, time_left(progress),
                                progress.method);
}

}  // namespace krylp::report
