#include <fmt/core.h>

#include <numeric>

#include "atomizer/tiles.hpp"
#include "report/pages.hpp"
#include "report/plot.hpp"
#include "report/regression_views.hpp"
#include "report/signal_views.hpp"
#include "support/layouts.hpp"

namespace krylp::report {
namespace {

constexpr Shape phase_plane_pixels{288, 804};
constexpr double phase_plane_decibels = 50;
constexpr std::size_t most_path_curves = 60;
constexpr std::size_t named_path_curves = 5;

/// One dictionary of the merge, with a value for each of its atoms.
struct Share {
  const DictionaryPart& part;
  std::size_t first;
  ConstView coefficients;
};

std::vector<Share> shares_of(const RecoveryReport& report, ConstView values) {
  std::vector<Share> shares;
  std::size_t first = 0;
  for (const DictionaryPart& part : report.parts) {
    const std::size_t atoms = part.atoms->columns() / parts_of(*part.atoms).columns;
    shares.push_back({part, first, values.subspan(first, atoms)});
    first += atoms;
  }
  return shares;
}

/// The pixels, of `count`, that cover a stretch of [0, 1]. One in view gets at least one.
std::pair<std::size_t, std::size_t> pixel_range(double start, double extent, std::size_t count) {
  const auto size = static_cast<double>(count);
  const double first = std::floor(std::clamp(start * size, 0.0, size));
  const double end = std::min(size, std::max(first + 1, std::round((start + extent) * size)));
  return {static_cast<std::size_t>(first), static_cast<std::size_t>(end)};
}

void draw_tile(const Tile& tile, double darkness, double length, View plane) {
  const auto [height, width] = phase_plane_pixels;
  const auto [first_column, end_column] =
      pixel_range(tile.start / length, tile.duration / length, width);
  const auto [first_row, end_row] = pixel_range(2 * tile.frequency, 2 * tile.bandwidth, height);
  for (std::size_t i = first_row; i < end_row; ++i) {
    double* const row = &plane[(height - 1 - i) * width];
    for (std::size_t k = first_column; k < end_column; ++k) row[k] = std::max(row[k], darkness);
  }
}

bool wraps(const Tile& tile) { return tile.period > 0 && tile.start + tile.duration > tile.period; }

std::string sample_span(const Tile& tile) {
  return fmt::format("{:.0f} to {:.0f}", tile.start,
                     tile.start + tile.duration - 1 - (wraps(tile) ? tile.period : 0));
}

void add_phase_plane(Page& page, const RecoveryReport& report, const std::vector<Share>& shares,
                     double largest) {
  const auto [height, width] = phase_plane_pixels;
  const auto length = static_cast<double>(report.domain.length());
  formats::Signal plane{Vector(height * width), {height, width}, 0, 8};
  bool has_tiles = false;
  for (const Share& share : shares) {
    if (share.part.name != "dirac") has_tiles = has_tiles || atom_tile(share.part, 0);
    for (std::size_t j = 0; j < share.coefficients.size(); ++j) {
      const double darkness = share.coefficients[j] == 0
                                  ? 0
                                  : 1 + 20 * std::log10(std::abs(share.coefficients[j]) / largest) /
                                            phase_plane_decibels;
      auto tile = darkness > 0 ? atom_tile(share.part, j) : std::nullopt;
      if (!tile) continue;
      draw_tile(*tile, darkness, length, plane.samples);
      if (!wraps(*tile)) continue;
      tile->start -= tile->period;
      draw_tile(*tile, darkness, length, plane.samples);
    }
  }
  if (!has_tiles) return;
  for (double& pixel : plane.samples) pixel = 255 * (1 - pixel);
  page.section(
      "Phase plane",
      fmt::format(
          "Each atom is a tile in time and frequency, darker for a larger coefficient, over {} dB.",
          phase_plane_decibels));
  page.figure(plot({"sample", "cycles per sample", false, false, static_cast<double>(height) + 64},
                   {{"", {0, 0.5}, {0, length}}}, png_url(plane)));
}

void add_shares(Page& page, const RecoveryReport& report, const std::vector<Share>& shares) {
  page.section("Each dictionary's share", "The shares add up to the reconstruction.");
  const double whole = safe_norm(report.reconstruction.samples);
  const formats::Signal& all = report.coefficients;
  std::vector<std::vector<std::string>> rows;
  std::string pictures;
  for (const Share& share : shares) {
    formats::Signal component = report.reconstruction;
    const ConstView own =
        ConstView(all.samples)
            .subspan(share.first * all.width(), share.coefficients.size() * all.width());
    for_each_channel(with_parts(share.part.atoms, {component.parts(), all.parts()}), all.channels)
        ->apply(own, component.samples);
    rows.push_back(
        {share.part.spec(), std::to_string(count_nonzeros(formats::magnitudes(own, all.parts()))),
         fmt::format("{:.1f}%", whole > 0 ? 100 * safe_norm(component.samples) / whole : 0)});
    if (!report.domain.is_signal())
      pictures += picture(share.part.spec(), shown_values(component), report.domain.sides);
    else
      page.figure(plot({"sample", "value", false, false, 170},
                       {{share.part.spec(), shown_values(component)}}));
  }
  if (!pictures.empty()) page.figure("<div class='pair'>" + pictures + "</div>");
  page.table({"dictionary", "nonzeros", "norm, relative to the whole"}, rows);
}

void add_largest_atoms(Page& page, const RecoveryReport& report, const std::vector<Share>& shares,
                       ConstView values) {
  const bool has_tiles = report.domain.is_signal() && report.names.empty();
  std::vector<std::string> header{report.names.empty() ? "dictionary" : "name", "index",
                                  report.coefficients.width() > 1 ? "magnitude" : "coefficient"};
  if (has_tiles) header.insert(header.end(), {"samples", "cycles per sample"});
  std::vector<std::vector<std::string>> rows;
  for (const std::size_t j : largest_entries(values)) {
    const Share& share = *std::prev(
        std::ranges::partition_point(shares, [&](const Share& other) { return other.first <= j; }));
    rows.push_back({report.names.empty() ? share.part.name : report.names[j], std::to_string(j),
                    fmt::format("{:.6g}", values[j])});
    if (const auto tile = has_tiles ? atom_tile(share.part, j - share.first) : std::nullopt)
      rows.back().insert(rows.back().end(),
                         {sample_span(*tile), fmt::format("{:.4f} to {:.4f}", tile->frequency,
                                                          tile->frequency + tile->bandwidth)});
    rows.back().resize(header.size());
  }
  page.section("Largest atoms", "The index counts from 0 in the coefficient file.");
  page.table(header, rows);
}

void add_path(Page& page, const RecoveryReport& report) {
  std::vector<const PathStep*> steps(report.path.size());
  std::ranges::transform(report.path, steps.begin(), [](const PathStep& step) { return &step; });
  std::ranges::sort(steps, {}, &PathStep::lambda);
  Vector peaks(steps[0]->coefficients.size());
  Series counts;
  for (const PathStep* step : steps) {
    for (std::size_t j = 0; j < peaks.size(); ++j)
      peaks[j] = std::max(peaks[j], std::abs(step->coefficients[j]));
    counts.x.push_back(step->lambda);
    counts.y.push_back(static_cast<double>(step->nonzeros));
  }
  std::vector<Series> curves;
  for (const std::size_t j : largest_entries(peaks, most_path_curves)) {
    const std::string name = report.is_regression() || !report.names.empty()
                                 ? feature_name(report, j)
                                 : fmt::format("atom {}", j);
    curves.push_back({curves.size() < named_path_curves ? name : "", {}, counts.x});
    for (const PathStep* step : steps) curves.back().y.push_back(step->coefficients[j]);
  }
  page.section("Path", fmt::format("Up to {} of the largest coefficients against lambda; all but "
                                   "{} are grey. The rest of the page is for the last lambda.",
                                   most_path_curves, named_path_curves));
  if (!curves.empty()) page.figure(plot({"lambda", "coefficient", false, true, 320}, curves));
  page.figure(plot({"lambda", "nonzeros", false, true, 150}, {counts}));
}

}  // namespace

PathStep path_step(double lambda, const formats::Signal& coefficients) {
  return {lambda, shown_values(coefficients), formats::nonzero_entries(coefficients)};
}

std::string recover_page(const RecoveryReport& report) {
  Page page("recover", report.title);
  const Vector values = shown_values(report.coefficients);
  page.summary(report.summary,
               {report.parts.empty() || report.is_regression()
                    ? std::pair<std::string, std::string>(
                          "penalty", report.penalty == "tv" ? "total variation" : report.penalty)
                    : std::pair<std::string, std::string>("dictionary", report.spec),
                {"measurements", std::to_string(report.b.length())},
                {"nonzeros", fmt::format("{} of {}", formats::nonzero_entries(report.coefficients),
                                         values.size() * report.coefficients.channels)}});
  if (!report.path.empty()) add_path(page, report);
  report.is_regression() ? add_regression(page, report) : add_signal(page, report);
  if (const std::vector<Share> shares = shares_of(report, values);
      !shares.empty() && !report.is_regression()) {
    if (report.domain.is_signal()) add_phase_plane(page, report, shares, max_abs(values));
    page.section("Coefficients");
    page.figure(plot({"atom", report.coefficients.width() > 1 ? "magnitude" : "coefficient"},
                     {{"", values, {}, Series::Style::stems}}));
    if (shares.size() > 1 && report.penalty == "l1") add_shares(page, report, shares);
    add_largest_atoms(page, report, shares, values);
  }
  if (report.path.empty()) add_convergence(page, report.history);
  return page.finish();
}

}  // namespace krylp::report
