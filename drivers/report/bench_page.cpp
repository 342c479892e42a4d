#include <fmt/core.h>

#include "report/pages.hpp"
#include "report/plot.hpp"
#include "support/quality.hpp"

namespace krylp::report {
namespace {

/// Dolan and Moré's profile: the share of problems that a solver does within a factor of the best.
template <class Cost>
std::string profiles(const BenchTable& table, const std::string& label, Cost cost) {
  std::vector<Series> curves;
  double widest = 2;
  for (std::size_t s = 0; s < table.solvers.size(); ++s) {
    Series curve{table.solvers[s], {0}, {1}, Series::Style::steps};
    for (const BenchRow& row : table.rows) {
      double best = infinity;
      for (const BenchCell& cell : row.cells)
        best = cell.verified ? std::min(best, cost(cell.summary)) : best;
      if (row.cells[s].verified) curve.x.push_back(cost(row.cells[s].summary) / best);
    }
    std::sort(curve.x.begin(), curve.x.end());
    while (curve.y.size() < curve.x.size())
      curve.y.push_back(static_cast<double>(curve.y.size()) /
                        static_cast<double>(table.rows.size()));
    widest = std::max(widest, 1.2 * curve.x.back());
    curves.push_back(std::move(curve));
  }
  for (Series& curve : curves) {
    curve.x.push_back(widest);
    curve.y.push_back(curve.y.back());
  }
  return plot({label, "share of problems", false, true, 280}, curves);
}

}  // namespace

std::string BenchCell::label() const {
  if (wrong) return "WRONG";
  if (verified) return std::to_string(summary.iterations);
  const char* const mark = summary.status == Status::time_limit        ? "t"
                           : summary.status == Status::iteration_limit ? "i"
                                                                       : "†";
  return fmt::format("{}{:+.0f}", mark, std::log10(worst_error(summary)));
}

std::size_t BenchTable::solved(std::size_t solver) const {
  return static_cast<std::size_t>(std::count_if(
      rows.begin(), rows.end(), [&](const BenchRow& row) { return row.cells[solver].verified; }));
}

std::string bench_page(const BenchTable& table) {
  Page page("bench", table.title);
  page.section("Performance profiles",
               "Dolan-Moré profiles: the share of problems that each solver solves within a factor "
               "of the best. Higher is better.");
  page.figure(profiles(table, "time, as a multiple of the best",
                       [](const Summary& summary) { return std::max(summary.seconds, 1e-9); }));
  page.figure(profiles(table, "iterations, as a multiple of the best", [](const Summary& summary) {
    return std::max(1.0, static_cast<double>(summary.iterations));
  }));

  page.section("Results", bench_legend);
  std::vector<std::string> header{"problem", "m", "n"};
  std::vector<std::string> totals{"solved and checked", "", ""};
  for (std::size_t s = 0; s < table.solvers.size(); ++s) {
    header.insert(header.end(), {table.solvers[s] + " iter", "seconds"});
    totals.insert(totals.end(), {fmt::format("{} of {}", table.solved(s), table.rows.size()), ""});
  }
  std::vector<std::vector<std::string>> rows;
  for (const BenchRow& row : table.rows) {
    rows.push_back({row.name, std::to_string(row.rows), std::to_string(row.columns)});
    for (const BenchCell& cell : row.cells)
      rows.back().insert(rows.back().end(),
                         {cell.label(), fmt::format("{:.4f}", cell.summary.seconds)});
  }
  rows.push_back(totals);
  page.table(header, rows);
  return page.finish();
}

}  // namespace krylp::report
