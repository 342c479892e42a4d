#include <fmt/core.h>

#include <numeric>

#include "atomizer/tiles.hpp"
#include "report/pages.hpp"
#include "report/plot.hpp"

namespace krylp::report {
namespace {

constexpr Shape phase_plane_pixels{288, 804};
constexpr double phase_plane_decibels = 50;
constexpr std::size_t longest_image_side = 512;

/// One dictionary of the merge, with its coefficients.
struct Share {
  const DictionaryPart& part;
  std::size_t first;
  ConstView coefficients;
};

std::vector<Share> shares_of(const RecoveryReport& report) {
  std::vector<Share> shares;
  std::size_t first = 0;
  for (const DictionaryPart& part : report.parts) {
    shares.push_back(
        {part, first, ConstView(report.result.x).subspan(first, part.atoms->columns())});
    first += part.atoms->columns();
  }
  return shares;
}

Vector copy_of(ConstView values) { return {values.begin(), values.end()}; }
std::size_t nonzeros(ConstView values) {
  return values.size() - static_cast<std::size_t>(std::count(values.begin(), values.end(), 0.0));
}

/// Values that go with b, at their places in the signal, and NaN elsewhere.
Vector placed(const RecoveryReport& report, ConstView values) {
  if (report.observed.empty()) return copy_of(values);
  Vector whole(report.domain.length, NAN);
  for (std::size_t k = 0; k < values.size(); ++k) whole[report.observed[k]] = values[k];
  return whole;
}

/// Every so many pixels, with [black, white] mapped to the greys, and missing ones black.
std::string picture(std::string_view caption, ConstView pixels, Shape shape, double black,
                    double white) {
  const std::size_t step = (std::max(shape.height, shape.width) - 1) / longest_image_side + 1;
  formats::Signal image{
      {}, Shape{(shape.height - 1) / step + 1, (shape.width - 1) / step + 1}, 0, 8};
  for (std::size_t i = 0; i < shape.height; i += step) {
    for (std::size_t j = 0; j < shape.width; j += step) {
      const double grey = 255 * (pixels[i * shape.width + j] - black) / (white - black);
      image.samples.push_back(std::isnan(grey) ? 0 : grey);
    }
  }
  return fmt::format("<div><img alt='{0}' src='{1}'>{0}</div>", escaped(caption), png_url(image));
}

void add_signal(Page& page, const RecoveryReport& report) {
  Vector residual = copy_of(report.b);
  add_scaled(-1, report.fitted, residual);
  const Series::Style observed_style =
      report.observed.empty() ? Series::Style::line : Series::Style::dots;
  if (const auto& shape = report.domain.image) {
    const auto [black, white] =
        std::ranges::minmax(report.is_sensed ? report.reconstruction : report.b);
    const bool has_before = !report.is_sensed || report.b.size() == report.domain.length;
    page.section("Before and after", report.observed.empty() ? "" : "Missing pixels are black.");
    page.figure(fmt::format(
        "<div class='pair'>{}{}</div>",
        has_before ? picture("given", placed(report, report.b), *shape, black, white) : "",
        picture("reconstruction", report.reconstruction, *shape, black, white)));
  } else if (report.is_sensed) {
    page.section("Reconstruction");
    page.figure(plot({"sample", "value"}, {{"", copy_of(report.reconstruction)}}));
  } else {
    page.section("Signal and reconstruction");
    page.figure(plot({"sample", "value"}, {{"signal", placed(report, report.b), {}, observed_style},
                                           {"reconstruction", copy_of(report.reconstruction)}}));
  }
  if (report.is_sensed) {
    page.section("Measurements");
    page.figure(plot({"measurement", "value"},
                     {{"measured", copy_of(report.b)}, {"explained", copy_of(report.fitted)}}));
  }
  page.figure(plot({report.is_sensed ? "measurement" : "sample", "residual", false, false, 150},
                   {{"", placed(report, residual), {}, observed_style}}));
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

void add_phase_plane(Page& page, const RecoveryReport& report, const std::vector<Share>& shares) {
  const auto [height, width] = phase_plane_pixels;
  const auto length = static_cast<double>(report.domain.length);
  const double largest = max_abs(report.result.x);
  formats::Signal plane{Vector(height * width), phase_plane_pixels, 0, 8};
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
  const double whole = safe_norm(report.reconstruction);
  std::vector<std::vector<std::string>> rows;
  std::string pictures;
  for (const Share& share : shares) {
    Vector component(report.domain.length);
    share.part.atoms->apply(share.coefficients, component);
    rows.push_back({share.part.spec(), std::to_string(nonzeros(share.coefficients)),
                    fmt::format("{:.1f}%", whole > 0 ? 100 * safe_norm(component) / whole : 0)});
    const auto [black, white] = std::ranges::minmax(component);
    if (report.domain.image)
      pictures += picture(share.part.spec(), component, *report.domain.image, black, white);
    else
      page.figure(plot({"sample", "value", false, false, 170},
                       {{share.part.spec(), std::move(component)}}));
  }
  if (!pictures.empty()) page.figure("<div class='pair'>" + pictures + "</div>");
  page.table({"dictionary", "nonzeros", "norm, relative to the whole"}, rows);
}

void add_largest_atoms(Page& page, const RecoveryReport& report, const std::vector<Share>& shares) {
  std::vector<std::vector<std::string>> rows;
  for (const std::size_t j : largest_entries(report.result.x)) {
    const Share& share = *std::prev(std::partition_point(
        shares.begin(), shares.end(), [&](const Share& other) { return other.first <= j; }));
    const auto tile = report.domain.image ? std::nullopt : atom_tile(share.part, j - share.first);
    rows.push_back(
        {share.part.name, std::to_string(j), fmt::format("{:.6g}", report.result.x[j]),
         tile ? sample_span(*tile) : "",
         tile ? fmt::format("{:.4f} to {:.4f}", tile->frequency, tile->frequency + tile->bandwidth)
              : ""});
  }
  page.section("Largest atoms", "The index counts from 0 in the coefficient file.");
  std::vector<std::string> header{"dictionary", "index", "coefficient", "samples",
                                  "cycles per sample"};
  if (report.domain.image) header.resize(3);
  for (auto& row : rows) row.resize(header.size());
  page.table(header, rows);
}

}  // namespace

std::string recover_page(const RecoveryReport& report) {
  Page page("recover", report.title);
  const Vector& x = report.result.x;
  page.summary(report.result, {{"dictionary", report.spec},
                               {"measurements", std::to_string(report.b.size())},
                               {"nonzeros", fmt::format("{} of {}", nonzeros(x), x.size())}});
  const std::vector<Share> shares = shares_of(report);
  add_signal(page, report);
  if (!report.domain.image) add_phase_plane(page, report, shares);
  page.section("Coefficients");
  page.figure(plot({"atom", "coefficient"}, {{"", x, {}, Series::Style::stems}}));
  if (shares.size() > 1) add_shares(page, report, shares);
  add_largest_atoms(page, report, shares);
  add_convergence(page, report.history);
  return page.finish();
}

}  // namespace krylp::report
