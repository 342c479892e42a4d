#include "report/regression_views.hpp"

#include <fmt/core.h>

#include "report/plot.hpp"

namespace krylp::report {
namespace {

// Longer lists and more plots than these would not be read.
constexpr std::size_t most_bars = 20;
constexpr std::size_t most_listed_features = 200;
constexpr std::size_t most_targets = 8;

std::string target_suffix(const RecoveryReport& report, std::size_t target) {
  return report.b.channels > 1 ? fmt::format(", target {}", target + 1) : "";
}

void add_named_coefficients(Page& page, const RecoveryReport& report, std::size_t targets) {
  const Vector values = shown_values(report.coefficients);
  const std::vector<std::size_t> listed = largest_entries(values, most_listed_features);
  page.section("Coefficients",
               fmt::format("{} of the {} features are in the model.{}", count_nonzeros(values),
                           values.size(),
                           count_nonzeros(values) > listed.size()
                               ? fmt::format(" The largest {} are listed.", listed.size())
                               : ""));
  std::vector<std::pair<std::string, double>> bars;
  for (const std::size_t j : largest_entries(values, most_bars))
    bars.emplace_back(feature_name(report, j), values[j]);
  if (!bars.empty())
    page.figure(bar_chart(report.b.channels > 1 ? "norm over the targets" : "coefficient", bars));

  std::vector<std::string> header{"name", "index"};
  for (std::size_t c = 0; c < targets; ++c)
    header.push_back("coefficient" + target_suffix(report, c));
  std::vector<std::vector<std::string>> rows;
  const auto add_row = [&](std::string name, std::string index, ConstView numbers) {
    rows.push_back({std::move(name), std::move(index)});
    for (const double number : numbers.first(targets))
      rows.back().push_back(fmt::format("{:.6g}", number));
  };
  if (!report.intercept.empty()) add_row("(intercept)", "", report.intercept);
  for (const std::size_t j : listed)
    add_row(feature_name(report, j), std::to_string(j),
            one_of<const double>(report.coefficients.samples, values.size(), j));
  page.table(header, rows);
}

void add_fit(Page& page, const RecoveryReport& report, std::size_t target) {
  const Vector observed = formats::one_channel(report.b, target).samples;
  const Vector fitted = formats::one_channel(report.fitted, target).samples;
  Vector residuals = observed;
  add_scaled(-1, fitted, residuals);
  const auto [least, most] = std::ranges::minmax(observed);
  const std::string suffix = target_suffix(report, target);
  page.figure(plot({"observed" + suffix, "fitted", false, false, 380},
                   {{"observations", fitted, observed, Series::Style::scatter},
                    {"a perfect fit", {least, most}, {least, most}}}));
  page.figure(plot({"fitted" + suffix, "residual", false, false, 200},
                   {{"", residuals, fitted, Series::Style::scatter}}));
}

}  // namespace

std::string feature_name(const RecoveryReport& report, std::size_t j) {
  return report.names.empty() ? fmt::format("column {}", j) : report.names[j];
}

void add_regression(Page& page, const RecoveryReport& report) {
  const std::size_t targets = std::min(report.b.channels, most_targets);
  add_named_coefficients(page, report, targets);
  if (report.fitted.samples.empty()) return;
  page.section("Fitted against observed values",
               targets < report.b.channels
                   ? fmt::format("The first {} of {} targets.", targets, report.b.channels)
                   : "");
  for (std::size_t target = 0; target < targets; ++target) add_fit(page, report, target);
}

}  // namespace krylp::report
