#pragma once

#include <string>

#include "report/html.hpp"
#include "support/vectors.hpp"

namespace krylp::report {

struct Series {
  enum class Style { line, stems, steps, dots, scatter };

  std::string name;
  Vector y;    ///< NaN leaves a gap.
  Vector x{};  ///< Ascending, except in a scatter; empty for 0, 1, 2...
  Style style = Style::line;
};

struct Axes {
  std::string x_label;
  std::string y_label;
  bool log_y = false;
  bool log_x = false;
  double height = 220;
};

/// An SVG plot. Where some series have names, the others are grey.
/// Each pixel column keeps only its least and greatest value, so its size does not
/// grow with the data and no peak is lost. A `backdrop` URL is stretched over the data's range.
[[nodiscard]] std::string plot(const Axes& axes, const std::vector<Series>& series,
                               std::string_view backdrop = "");

/// Horizontal bars, each beside its name.
[[nodiscard]] std::string bar_chart(std::string_view quantity,
                                    const std::vector<std::pair<std::string, double>>& bars);

/// The indices of the largest entries that are not zero, largest first.
[[nodiscard]] std::vector<std::size_t> largest_entries(ConstView values, std::size_t most = 12);

/// The gap and residuals, and the Krylov iterations and time of each step.
void add_convergence(Page& page, const std::vector<Progress>& history);

}  // namespace krylp::report
