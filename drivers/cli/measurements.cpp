#include "cli/measurements.hpp"

#include <fmt/core.h>

#include <cmath>
#include <krylp/algebra.hpp>
#include <krylp/error.hpp>
#include <krylp/test_signals.hpp>
#include <numeric>

#include "cli/common_options.hpp"
#include "formats/matrix.hpp"
#include "formats/numbers.hpp"
#include "support/text.hpp"

namespace krylp::cli {
namespace {

using formats::in_quotes;

formats::TextOptions decimal_option(const Arguments& arguments) {
  const std::string mark = lower_case(arguments.text("decimal").value_or(""));
  if (arguments.has("decimal") && mark != "comma" && mark != "point")
    throw InputError(fmt::format("--decimal is {}, but must be comma or point", in_quotes(mark)));
  return {mark.empty() ? '\0' : mark == "comma" ? ',' : '.'};
}

formats::Signal read_source(const Arguments& arguments, Measurements& measurements,
                            formats::Notes& notes) {
  const std::string& source = arguments.operand("SIGNAL");
  if (!source.starts_with('@')) {
    formats::SignalOptions options{decimal_option(arguments), arguments.text("column").value_or(""),
                                   arguments.has("fill-missing")};
    options.text.field_width = arguments.count("field-width", 1).value_or(0);
    options.text.skip_lines = arguments.count("skip-lines").value_or(0);
    return formats::parse_signal(formats::read_input(source), options, notes);
  }
  const std::size_t colon = std::min(source.find(':'), source.size());
  const auto length =
      colon < source.size() ? formats::parse_count(source.substr(colon + 1)) : std::nullopt;
  if (colon < source.size() && length.value_or(0) == 0)
    throw InputError(
        fmt::format("the length in {} must be a whole number, 1 or more, as in @carbon:512",
                    in_quotes(source)));
  TestSignal signal = test_signal(source.substr(1, colon - 1), length.value_or(0));
  measurements.default_dictionary = signal.dictionary;
  return {std::move(signal.samples), std::nullopt};
}

std::optional<Shape> shape_option(const Arguments& arguments) {
  if (!arguments.has("shape")) return std::nullopt;
  const std::string text = lower_case(arguments.text("shape").value_or(""));
  const auto sides = split(text, 'x');
  const Shape shape{formats::parse_count(sides.front()).value_or(0),
                    formats::parse_count(sides.back()).value_or(0)};
  if (sides.size() != 2 || shape.height == 0 || shape.width == 0 ||
      shape.height > formats::most_values / shape.width) {
    throw InputError(fmt::format(
        "--shape is {}, but must be HEIGHTxWIDTH, such as 480x640, with up to {} pixels",
        in_quotes(text), formats::most_values));
  }
  return shape;
}

std::vector<std::size_t> read_positions(const Arguments& arguments, std::size_t count,
                                        std::size_t length, formats::Notes& notes) {
  const formats::Input file{arguments.text("samples").value_or(""), {}};
  const std::vector<double> values = read_list(arguments, "samples", notes);
  if (values.size() != count)
    file.fail(fmt::format("it holds {} positions, but the signal file holds {} samples",
                          values.size(), count));
  std::vector<std::size_t> positions;
  for (const double value : values) {
    if (value < 0 || value >= static_cast<double>(length) || value != std::floor(value)) {
      file.fail(fmt::format("entry {} is {}, but a position must be a whole number from 0 to {}",
                            positions.size() + 1, value, length - 1));
    }
    positions.push_back(static_cast<std::size_t>(value));
  }
  return positions;
}

void apply_mask(const Arguments& arguments, std::vector<double>& samples, formats::Notes& notes) {
  if (!arguments.has("mask")) return;
  const std::vector<double> mask = read_list(arguments, "mask", notes);
  if (mask.size() != samples.size()) {
    throw InputError(fmt::format("{}: the mask has {} values, but the signal has {}",
                                 arguments.text("mask").value_or(""), mask.size(), samples.size()));
  }
  for (std::size_t k = 0; k < mask.size(); ++k) {
    if (mask[k] == 0) samples[k] = NAN;
  }
}

void drop_missing(Measurements& measurements) {
  std::vector<double>& b = measurements.b;
  std::vector<std::size_t> present;
  for (std::size_t k = 0; k < b.size(); ++k) {
    if (!std::isnan(b[k])) present.push_back(k);
  }
  if (present.size() == b.size()) return;
  if (present.empty()) throw InputError("every sample is missing");
  std::erase_if(b, [](double sample) { return std::isnan(sample); });
  if (measurements.sensing) {
    measurements.sensing = restrict_rows(measurements.sensing, std::move(present));
    return;
  }
  if (!measurements.observed.empty()) {
    for (std::size_t& k : present) k = measurements.observed[k];
  }
  measurements.observed = std::move(present);
}

}  // namespace

std::vector<double> read_list(const Arguments& arguments, const std::string& option,
                              formats::Notes& notes) {
  const auto path = arguments.text(option);
  if (!path) return {};
  // Positions are whole numbers, so a comma among them can only separate.
  const formats::TextOptions text =
      option == "samples" ? formats::TextOptions{'.'} : decimal_option(arguments);
  return formats::parse_signal(formats::read_input(*path), {text, "", false, option == "weights"},
                               notes)
      .samples;
}

Measurements read_measurements(const Arguments& arguments, const OperatorPtr& matrix,
                               formats::Notes& notes) {
  arguments.require_at_most_one({"samples", "matrix", "plugin"});
  arguments.require_at_most_one({"length", "shape"});
  const std::optional<Shape> shape = shape_option(arguments);
  const std::optional<std::size_t> length =
      shape ? shape->height * shape->width : arguments.count("length", 1);
  if (arguments.has("samples") && !length)
    throw InputError(
        "--samples needs --length N, the length of the whole signal (or --shape for an image)");
  if (length > formats::most_values)
    throw InputError(fmt::format("--length may be up to {}", formats::most_values));

  Measurements measurements;
  formats::Signal signal = read_source(arguments, measurements, notes);
  apply_mask(arguments, signal.samples, notes);
  measurements.domain = {signal.samples.size(), signal.image};
  measurements.sample_rate = signal.sample_rate;
  measurements.bits = signal.bits;
  measurements.b = std::move(signal.samples);

  const auto matrix_path = arguments.text("matrix");
  measurements.sensing = matrix ? matrix
                         : matrix_path
                             ? formats::read_matrix(*matrix_path, decimal_option(arguments), notes)
                             : read_plugin(arguments);
  if (const OperatorPtr& sensing = measurements.sensing) {
    if (sensing->rows() != measurements.b.size()) {
      throw InputError(fmt::format(
          "{}: the operator is {} x {}, but {} holds {} measurements; it needs one row for each{}",
          matrix_path.value_or(arguments.text("plugin").value_or("")), sensing->rows(),
          sensing->columns(), arguments.operand("SIGNAL"), measurements.b.size(),
          matrix_path && sensing->rows() == measurements.b.size() + 1
              ? ". If its first line is a header of numbers, such as the 0,1,2... that pandas "
                "writes, save it with header=False"
              : ""));
    }
    measurements.domain = {sensing->columns(),
                           sensing->columns() == sensing->rows() ? signal.image : std::nullopt};
    measurements.default_dictionary = "dirac";
  } else if (arguments.has("samples")) {
    measurements.domain = {length.value_or(0), std::nullopt};
    measurements.observed =
        read_positions(arguments, measurements.b.size(), measurements.domain.length, notes);
  }
  if (length && *length != measurements.domain.length) {
    throw InputError(
        fmt::format("--{} gives {} samples, but the signal has {}; with --samples it gives the "
                    "size of the whole",
                    shape ? "shape" : "length", *length, measurements.domain.length));
  }
  if (shape) measurements.domain.image = shape;
  if (measurements.default_dictionary.empty())
    measurements.default_dictionary = measurements.domain.image ? "wavelet" : "dct+wavelet";
  drop_missing(measurements);
  return measurements;
}

}  // namespace krylp::cli
