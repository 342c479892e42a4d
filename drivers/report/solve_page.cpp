#include <fmt/core.h>

#include "report/pages.hpp"
#include "report/plot.hpp"

namespace krylp::report {

std::string solve_page(const std::string& title, std::size_t row_count,
                       const std::vector<std::string>& column_names, const LpSolution& solution,
                       const std::vector<Progress>& history) {
  Page page("solve", title);
  page.summary(solution, {{"rows", std::to_string(row_count)},
                          {"columns", std::to_string(column_names.size())}});
  add_convergence(page, history);

  page.section("Largest values");
  std::vector<std::vector<std::string>> rows;
  for (const std::size_t j : largest_entries(solution.x))
    rows.push_back({column_names[j], fmt::format("{:.8g}", solution.x[j]),
                    fmt::format("{:.3g}", solution.reduced_cost[j])});
  page.table({"column", "value", "reduced cost"}, rows);
  return page.finish();
}

}  // namespace krylp::report
