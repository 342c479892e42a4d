#include "report/signal_views.hpp"

#include <fmt/core.h>

#include <numbers>

#include "report/plot.hpp"

namespace krylp::report {
namespace {

using formats::Signal;

constexpr std::size_t longest_image_side = 512;
// More channels than this would make the page too large to open.
constexpr std::size_t most_channels = 16;
constexpr std::size_t pictures_in_a_row = 4;

struct Range {
  double black, white;
};

Range range_of(ConstView values) {
  Range range{infinity, -infinity};
  for (const double value : values)
    range = {std::fmin(range.black, value), std::fmax(range.white, value)};
  return range;
}

/// A plane of a grid: where it starts, and how far apart its rows and its columns lie.
struct Slice {
  Shape shape;
  std::size_t first, row_stride, column_stride;
};

/// Every so many pixels, grey or of three colours. Missing ones are black.
std::string slice_picture(std::string_view caption, ConstView pixels, std::size_t colours,
                          Slice slice, Range range) {
  const Shape shape = slice.shape;
  const std::size_t step = (std::max(shape.height, shape.width) - 1) / longest_image_side + 1;
  Signal image{{}, {(shape.height - 1) / step + 1, (shape.width - 1) / step + 1}, 0, 8, colours};
  for (std::size_t i = 0; i < shape.height; i += step) {
    for (std::size_t j = 0; j < shape.width; j += step) {
      const std::size_t place = slice.first + i * slice.row_stride + j * slice.column_stride;
      for (const double value : pixels.subspan(place * colours, colours)) {
        const double level = 255 * (value - range.black) / (range.white - range.black);
        image.samples.push_back(std::isnan(level) ? 0 : level);
      }
    }
  }
  return fmt::format("<div><img alt='{0}' src='{1}'>{0}</div>", escaped(caption), png_url(image));
}

std::string picture(std::string_view caption, ConstView pixels, const Sides& sides, Range range) {
  const std::size_t colours = pixels.size() / point_count(sides);
  const std::size_t width = sides.back();
  if (sides.size() == 2)
    return slice_picture(caption, pixels, colours, {{sides[0], width}, 0, width, 1}, range);
  const std::size_t depth = sides[0];
  const std::size_t height = sides[1];
  const std::size_t area = height * width;
  const auto cut = [&](std::string_view axis, std::size_t side, Slice slice) {
    return slice_picture(fmt::format("{}, {} {}", caption, axis, side / 2), pixels, colours, slice,
                         range);
  };
  return cut("slice", depth, {{height, width}, depth / 2 * area, width, 1}) +
         cut("row", height, {{depth, width}, height / 2 * width, area, 1}) +
         cut("column", width, {{depth, height}, width / 2, area, width});
}

// A volume's three slices fill a row.
void add_pictures(Page& page, const std::vector<std::string>& pictures, const Sides& sides) {
  const std::size_t in_a_row = sides.size() == 3 ? 1 : pictures_in_a_row;
  for (std::size_t first = 0; first < pictures.size(); first += in_a_row) {
    std::string row;
    for (std::size_t k = first; k < std::min(pictures.size(), first + in_a_row); ++k)
      row += pictures[k];
    page.figure("<div class='pair'>" + row + "</div>");
  }
}

Vector phases(const Signal& channel) {
  Vector angles(channel.length());
  for (std::size_t k = 0; k < angles.size(); ++k)
    angles[k] = std::atan2(channel.samples[2 * k + 1], channel.samples[2 * k]);
  return angles;
}

/// Values that go with b, at their places in the domain, and NaN elsewhere.
Vector placed(const RecoveryReport& report, const Vector& values) {
  if (report.observed.empty()) return values;
  const std::size_t width = values.size() / report.observed.size();
  Vector whole(report.domain.length() * width, NAN);
  for (std::size_t k = 0; k < values.size(); ++k)
    whole[report.observed[k / width] * width + k % width] = values[k];
  return whole;
}

std::string channel_caption(std::size_t channels) {
  return channels > most_channels
             ? fmt::format("The first {} of {} channels.", most_channels, channels)
             : "";
}

void add_image_channels(Page& page, const Signal& image, const Sides& sides) {
  if (image.width() == 1) return;
  page.section(image.is_complex ? "Magnitude and phase" : "Each channel",
               channel_caption(image.channels));
  std::vector<std::string> pictures;
  for (std::size_t c = 0; c < std::min(image.channels, most_channels); ++c) {
    const Signal own = formats::one_channel(image, c);
    const std::string name =
        image.channels > 1 ? fmt::format("channel {}", c + 1) : "reconstruction";
    pictures.push_back(
        report::picture(name + (own.is_complex ? ", magnitude" : ""), shown_values(own), sides));
    if (own.is_complex)
      pictures.push_back(
          picture(name + ", phase", phases(own), sides, {-std::numbers::pi, std::numbers::pi}));
  }
  add_pictures(page, pictures, sides);
}

void add_image(Page& page, const RecoveryReport& report, const Sides& sides) {
  const bool is_colour = report.b.channels == 3 && !report.b.is_complex;
  const auto pixels = [&](const Signal& image) {
    return is_colour ? image.samples : shown_values(image);
  };
  const Vector after = pixels(report.reconstruction);
  const Range range = range_of(report.is_sensed ? after : pixels(report.b));
  std::vector<std::string> pictures;
  if (report.zero_filled) {
    Vector pattern = placed(report, Vector(report.b.length(), 1.0));
    pictures.push_back(picture("sampling pattern", pattern, sides, {0, 1}));
    pictures.push_back(
        picture("zeros for the unmeasured", pixels(*report.zero_filled), sides, range));
  } else if (report.b.length() == report.domain.length() || !report.observed.empty()) {
    pictures.push_back(picture("given", placed(report, pixels(report.b)), sides, range));
    if (!report.observed.empty())
      pictures.push_back(picture("sampling pattern", placed(report, Vector(report.b.length(), 1.0)),
                                 sides, {0, 1}));
  }
  pictures.push_back(picture("reconstruction", after, sides, range));
  page.section("Before and after", report.observed.empty() ? ""
                                   : report.zero_filled    ? "Measured frequencies are white."
                                                           : "Missing pixels are black.");
  add_pictures(page, pictures, sides);
  add_image_channels(page, report.reconstruction, sides);
}

void add_curves(Page& page, const RecoveryReport& report, Series::Style given_style) {
  const std::size_t channels = report.b.channels;
  page.section(report.is_sensed ? "Reconstruction" : "Signal and reconstruction",
               channel_caption(channels));
  for (std::size_t c = 0; c < std::min(channels, most_channels); ++c) {
    const Signal found = formats::one_channel(report.reconstruction, c);
    const Signal given = formats::one_channel(report.b, c);
    const auto add = [&](const std::string& quantity, Vector (*view)(const Signal&)) {
      std::vector<Series> series{{report.is_sensed ? "" : "reconstruction", view(found)}};
      if (!report.is_sensed)
        series.insert(series.begin(), {"signal", placed(report, view(given)), {}, given_style});
      page.figure(
          plot({"sample", channels > 1 ? fmt::format("channel {}, {}", c + 1, quantity) : quantity},
               series));
    };
    add(found.is_complex ? "magnitude" : "value", shown_values);
    if (found.is_complex) add("phase", phases);
  }
}

}  // namespace

Vector shown_values(const Signal& signal) {
  return signal.width() == 1 ? signal.samples : formats::magnitudes(signal.samples, signal.width());
}

std::string picture(std::string_view caption, ConstView pixels, const Sides& sides) {
  return picture(caption, pixels, sides, range_of(pixels));
}

void add_signal(Page& page, const RecoveryReport& report) {
  const Series::Style style = report.observed.empty() ? Series::Style::line : Series::Style::dots;
  if (!report.domain.is_signal())
    add_image(page, report, report.domain.sides);
  else
    add_curves(page, report, style);
  if (report.fitted.samples.empty()) return;
  if (report.is_sensed) {
    page.section("Measurements");
    page.figure(
        plot({"measurement", report.b.width() > 1 ? "magnitude" : "value"},
             {{"measured", shown_values(report.b)}, {"explained", shown_values(report.fitted)}}));
  }
  Signal residual = report.fitted;
  scale_and_add(report.b.samples, -1, residual.samples);
  page.figure(plot({report.is_sensed ? "measurement" : "sample", "residual", false, false, 150},
                   {{"", placed(report, shown_values(residual)), {}, style}}));
}

}  // namespace krylp::report
