#include "report/plot.hpp"

#include <fmt/core.h>

#include <array>
#include <set>

namespace krylp::report {
namespace {

constexpr double plot_width = 900;
constexpr double left = 72;
constexpr double right = plot_width - 24;
constexpr double top = 24;
constexpr double bottom_margin = 40;
// Okabe and Ito's colours, which stay apart under colour blindness.
constexpr std::array line_colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                  "#e69f00", "#56b4e9", "#000000"};
constexpr std::string_view unnamed_colour = "#c4c9d2";
constexpr double text_height = 18;

class Axis {
 public:
  Axis(bool logarithmic, double from, double to)
      : logarithmic_(logarithmic), from_(from), to_(to) {}

  [[nodiscard]] bool shows(double value) const {
    return std::isfinite(value) && (!logarithmic_ || value > 0);
  }

  void include(double value) {
    if (!shows(value)) return;
    least_ = std::min(least_, mapped(value));
    most_ = std::max(most_, mapped(value));
  }

  /// Ends the range, with this share of it to spare on each side.
  void close(double padding) {
    if (least_ > most_) least_ = most_ = 0;
    const bool flat = most_ - least_ <= 1e-12 * std::abs(most_) + 1e-300;
    const double spare = flat ? (most_ == 0 || logarithmic_ ? 1 : std::abs(most_) / 2 + 1e-300)
                              : padding * (most_ - least_);
    least_ -= spare;
    most_ += spare;
  }

  [[nodiscard]] double pixel(double value) const {
    return from_ +
           (to_ - from_) * std::clamp((mapped(value) - least_) / (most_ - least_), 0.0, 1.0);
  }

  /// About `count` round values.
  [[nodiscard]] Vector ticks(double count) const {
    const double rough = (most_ - least_) / count;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
    if (logarithmic_) step = most_ - least_ < 2 ? std::log10(2) : std::ceil(rough);
    Vector values;
    const double first = std::ceil(least_ / step);
    for (int k = 0; (first + k) * step <= most_ + 1e-9 * step && k < 30; ++k)
      values.push_back(logarithmic_ ? std::pow(10, (first + k) * step) : (first + k) * step + 0.0);
    return values;
  }

 private:
  [[nodiscard]] double mapped(double value) const {
    return logarithmic_ ? std::log10(value) : value;
  }

  bool logarithmic_;
  double from_, to_;
  double least_ = infinity;
  double most_ = -infinity;
};

double x_at(const Series& series, std::size_t k) {
  return series.x.empty() ? static_cast<double>(k) : series.x[k];
}

std::string path_of(const Series& series, const Axis& x, const Axis& y) {
  using Style = Series::Style;
  std::string path;
  bool connected = false;
  for (std::size_t k = 0; k < series.y.size();) {
    const double column = x.pixel(x_at(series, k));
    double low = infinity;
    double high = -infinity;
    double last = 0;
    for (const std::size_t first = k;
         k < series.y.size() && (k == first || x.pixel(x_at(series, k)) < column + 1); ++k) {
      if (!y.shows(series.y[k]) || (series.style == Style::stems && series.y[k] == 0)) continue;
      last = y.pixel(series.y[k]);
      low = std::min(low, last);
      high = std::max(high, last);
    }
    if (low > high) {
      connected = false;
    } else if (series.style == Style::stems) {
      path += fmt::format("M{:.1f} {:.1f}V{:.1f}", column, std::min(low, y.pixel(0)),
                          std::max(high, y.pixel(0)));
    } else if (series.style == Style::steps && connected) {
      path += fmt::format("H{:.1f}V{:.1f}", column, last);
    } else {
      path +=
          fmt::format("{}{:.1f} {:.1f}", connected ? 'L' : 'M', column, last == low ? high : low);
      if (high > low || !connected) path += fmt::format("V{:.1f}", last == low ? low : high);
      connected = series.style != Style::dots;
    }
  }
  return path;
}

/// Each pixel is drawn once, however many points fall on it.
std::string scattered_points(const Series& series, const Axis& x, const Axis& y) {
  std::set<std::pair<long, long>> pixels;
  for (std::size_t k = 0; k < series.y.size(); ++k) {
    if (x.shows(series.x[k]) && y.shows(series.y[k]))
      pixels.emplace(std::lround(x.pixel(series.x[k])), std::lround(y.pixel(series.y[k])));
  }
  std::string path;
  for (const auto& [column, row] : pixels) path += fmt::format("M{} {}h0", column, row);
  return path;
}

std::string drawn(const Series& series, std::string_view colour, const Axis& x, const Axis& y) {
  using Style = Series::Style;
  const bool bars = series.style == Style::stems && series.y.size() < 100;
  const bool points = series.style == Style::dots || series.style == Style::scatter;
  const double thickness = bars ? 6 : points ? 3 : series.y.size() > 2000 ? 1.1 : 1.5;
  return fmt::format(
      "<path d='{}' fill='none' stroke='{}' stroke-width='{}' stroke-linecap='{}' "
      "stroke-linejoin='round'/>",
      (series.style == Style::scatter ? scattered_points : path_of)(series, x, y), colour,
      thickness, bars ? "butt" : "round");
}

const char* colour_of(std::size_t k) { return line_colours[k % line_colours.size()]; }

double text_width(std::string_view text) { return 7 * static_cast<double>(text.size()); }

/// The names in as many rows as they need, of which the last lies just above the plot.
struct Legend {
  std::string markup;
  double extra_height = 0;
};

Legend legend_of(const std::vector<Series>& series) {
  Legend legend;
  double place = left;
  for (std::size_t k = 0; k < series.size(); ++k) {
    const std::string& name = series[k].name;
    if (name.empty()) continue;
    if (place > left && place + 21 + text_width(name) > plot_width) {
      place = left;
      legend.extra_height += text_height;
    }
    legend.markup += fmt::format(
        "<path d='M{} {}h16' stroke='{}' stroke-width='3'/><text x='{}' y='{}'>{}</text>", place,
        10 + legend.extra_height, colour_of(k), place + 21, 14 + legend.extra_height,
        escaped(name));
    place += 44 + text_width(name);
  }
  if (legend.extra_height > 0)
    legend.markup =
        fmt::format("<g transform='translate(0 -{})'>{}</g>", legend.extra_height, legend.markup);
  return legend;
}

std::string x_axis(const Axis& x, std::string_view label, double bottom) {
  std::string svg;
  for (const double tick : x.ticks(10)) {
    svg += fmt::format(
        "<path d='M{0:.1f} {1}v4' stroke='#98a2b3'/><text x='{0:.1f}' y='{2}' "
        "text-anchor='middle'>{3:.7g}</text>",
        x.pixel(tick), bottom, bottom + 17, tick);
  }
  return svg + fmt::format(
                   "<path d='M{} {}H{}' stroke='#98a2b3'/><text x='{}' y='{}' "
                   "text-anchor='middle'>{}</text>",
                   left, bottom, right, (left + right) / 2, bottom + bottom_margin - 5,
                   escaped(label));
}

std::string grid(const Axes& axes, const Axis& x, const Axis& y) {
  const double bottom = axes.height - bottom_margin;
  std::string svg;
  for (const double tick : y.ticks(std::max(5.0, axes.height / 45))) {
    svg += fmt::format(
        "<path d='M{0} {1:.1f}H{2}' stroke='#e4e7ec'/><text x='{3}' y='{1:.1f}' dy='4' "
        "text-anchor='end'>{4:.4g}</text>",
        left, y.pixel(tick), right, left - 6, tick);
  }
  return svg + x_axis(x, axes.x_label, bottom) +
         fmt::format(
             "<text transform='translate(12 {}) rotate(-90)' text-anchor='middle'>{}</text>",
             (top + bottom) / 2, escaped(axes.y_label));
}

}  // namespace

std::string plot(const Axes& axes, const std::vector<Series>& series, std::string_view backdrop) {
  const double bottom = axes.height - bottom_margin;
  Axis x(axes.log_x, left, right);
  Axis y(axes.log_y, bottom, top);
  bool has_stems = false;
  bool has_scatter = false;
  for (const Series& one : series) {
    has_stems = has_stems || one.style == Series::Style::stems;
    has_scatter = has_scatter || one.style == Series::Style::scatter;
    for (std::size_t k = 0; k < one.y.size(); ++k) {
      x.include(x_at(one, k));
      y.include(one.y[k]);
    }
  }
  if (has_stems) y.include(0);
  x.close(has_stems || has_scatter ? 0.015 : 0);
  y.close(backdrop.empty() ? 0.04 : 0);

  const Legend legend = legend_of(series);
  std::string svg =
      fmt::format("<svg viewBox='0 {} {} {}' role='img' aria-label='{} by {}'>{}",
                  0 - legend.extra_height, plot_width, axes.height + legend.extra_height,
                  escaped(axes.y_label), escaped(axes.x_label), grid(axes, x, y));
  if (!backdrop.empty()) {
    return svg + fmt::format(
                     "<image x='{0}' y='{1}' width='{2}' height='{3}' preserveAspectRatio='none' "
                     "href='{4}'/><rect x='{0}' y='{1}' width='{2}' height='{3}' fill='none' "
                     "stroke='#98a2b3'/></svg>",
                     left, top, right - left, bottom - top, backdrop);
  }
  std::string in_front;
  for (std::size_t k = 0; k < series.size(); ++k) {
    if (series[k].name.empty() && !legend.markup.empty())
      svg += drawn(series[k], unnamed_colour, x, y);
    else
      in_front += drawn(series[k], colour_of(k), x, y);
  }
  return svg + in_front + legend.markup + "</svg>";
}

std::string bar_chart(std::string_view quantity,
                      const std::vector<std::pair<std::string, double>>& bars) {
  double names_width = left;
  for (const auto& [name, value] : bars) names_width = std::max(names_width, text_width(name) + 12);
  names_width = std::min(names_width, plot_width / 2);
  const double bottom = text_height * static_cast<double>(bars.size() + 1);
  Axis x(false, names_width, right);
  x.include(0);
  for (const auto& [name, value] : bars) x.include(value);
  x.close(0.02);
  std::string svg =
      fmt::format("<svg viewBox='0 0 {} {}' role='img' aria-label='{} by name'>{}", plot_width,
                  bottom + bottom_margin, escaped(quantity), x_axis(x, quantity, bottom));
  double level = 0;
  for (const auto& [name, value] : bars) {
    level += text_height;
    svg += fmt::format(
        "<text x='{}' y='{}' dy='4' text-anchor='end'>{}</text><path d='M{:.1f} {}H{:.1f}' "
        "stroke='{}' stroke-width='12'/>",
        names_width - 6, level, escaped(name), x.pixel(0), level, x.pixel(value),
        colour_of(value < 0 ? 1 : 0));
  }
  return svg + "</svg>";
}

std::vector<std::size_t> largest_entries(ConstView values, std::size_t most) {
  std::vector<std::size_t> order;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] != 0) order.push_back(k);
  }
  const auto end = order.begin() + static_cast<std::ptrdiff_t>(std::min(most, order.size()));
  std::partial_sort(order.begin(), end, order.end(), [&](std::size_t a, std::size_t b) {
    return std::abs(values[a]) > std::abs(values[b]);
  });
  return {order.begin(), end};
}

void add_convergence(Page& page, const std::vector<Progress>& history) {
  page.section("Convergence",
               history.empty()
                   ? "No iteration was needed."
                   : "The relative gap and residuals after each iteration, then the cost of each.");
  if (history.empty()) return;
  const auto series = [&](std::string name, Series::Style style, auto value) {
    Series result{
        std::move(name),
        {},
        {},
        history.size() == 1 && style == Series::Style::line ? Series::Style::dots : style};
    for (std::size_t k = 0; k < history.size(); ++k) {
      result.x.push_back(static_cast<double>(history[k].iteration));
      result.y.push_back(value(history[k], k > 0 ? history[k - 1] : Progress()));
    }
    return result;
  };
  const auto error = [&](std::string name, double Quality::*measure) {
    return series(std::move(name), Series::Style::line,
                  [=](const Progress& now, const Progress&) { return now.*measure; });
  };
  const auto cost = [&](auto Progress::*total) {
    return series("", Series::Style::stems, [=](const Progress& now, const Progress& before) {
      return static_cast<double>(now.*total - before.*total);
    });
  };
  page.figure(
      plot({"iteration", "error", true, false, 260},
           {error("gap", &Quality::gap), error("primal residual", &Quality::primal_residual),
            error("dual residual", &Quality::dual_residual)}));
  page.figure(plot({"iteration", "Krylov iterations", false, false, 170},
                   {cost(&Progress::krylov_iterations)}));
  page.figure(plot({"iteration", "seconds", false, false, 170}, {cost(&Progress::seconds)}));
}

}  // namespace krylp::report
