#include "cli/measurements.hpp"

#include <fmt/core.h>

#include <cmath>
#include <krylp/algebra.hpp>
#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>
#include <krylp/sensing.hpp>
#include <krylp/test_signals.hpp>
#include <numeric>
#include <utility>

#include "cli/common_options.hpp"
#include "cli/option_arrays.hpp"
#include "formats/numbers.hpp"
#include "operators/on_grid.hpp"
#include "support/own_operator.hpp"
#include "support/text.hpp"

namespace krylp::cli {
namespace {

using formats::in_quotes;

/// Empty if --shape was not given.
Sides shape_option(const Arguments& arguments) {
  if (!arguments.has("shape")) return {};
  const std::string text = lower_case(arguments.text("shape").value_or(""));
  Sides sides;
  std::size_t room = formats::most_values;
  for (const std::string_view word : split(text, 'x')) {
    sides.push_back(formats::parse_count(word).value_or(0));
    room = sides.back() > 0 ? room / sides.back() : 0;
  }
  if (sides.size() < 2 || sides.size() > 3 || room == 0)
    throw InputError(
        fmt::format("--shape is {}, but must be HEIGHTxWIDTH, such as 480x640, or "
                    "DEPTHxHEIGHTxWIDTH, with up to {} points",
                    in_quotes(text), formats::most_values));
  return sides;
}

/// How many samples SIGNAL should hold; 0 if the other options do not say.
std::size_t expected_length(const Arguments& arguments, const OperatorPtr& sensing) {
  if (sensing) return arguments.has("channels") ? 0 : sensing->rows() / parts_of(*sensing).rows;
  return arguments.has("shape") && !arguments.has("samples") ? point_count(shape_option(arguments))
                                                             : 0;
}

formats::Signal read_source(const Arguments& arguments, Measurements& measurements,
                            formats::Notes& notes) {
  const std::string& source = arguments.operand("SIGNAL");
  if (!source.starts_with('@')) {
    formats::SignalOptions options{decimal_option(arguments), arguments.text("column").value_or(""),
                                   arguments.has("fill-missing")};
    options.all_channels = arguments.has("channels");
    options.channel_axis = channel_axis_option(arguments);
    options.length = expected_length(arguments, measurements.sensing);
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
  return {std::move(signal.samples), {}};
}

std::vector<std::size_t> read_positions(const Arguments& arguments, std::size_t count,
                                        std::size_t length, formats::Notes& notes) {
  const formats::Input file{arguments.text("samples").value_or(""), {}};
  OptionArray given(arguments, "samples", notes);
  if (given.count() != count)
    file.fail(fmt::format("it holds {} positions, but the signal file holds {} samples",
                          formats::shape_text(squeezed(given.sides())), count));
  std::vector<std::size_t> positions;
  for (const double value : std::move(given).values({Sides{count}, "samples"})) {
    if (value < 0 || value >= static_cast<double>(length) || value != std::floor(value)) {
      file.fail(fmt::format("entry {} is {}, but a position must be a whole number from 0 to {}",
                            positions.size() + 1, value, length - 1));
    }
    positions.push_back(static_cast<std::size_t>(value));
  }
  return positions;
}

void apply_mask(const Arguments& arguments, const Sides& grid, formats::Signal& b,
                formats::Notes& notes) {
  const std::vector<bool> known = OptionArray(arguments, "mask", notes).as_mask(grid, b.channels);
  for (std::size_t k = 0; k < b.samples.size(); ++k) {
    if (!known[k / b.parts()]) b.samples[k] = NAN;
  }
}

void mark_zeros_missing(formats::Signal& b) {
  const std::vector<double> sizes = formats::magnitudes(b.samples, b.width());
  for (std::size_t k = 0; k < b.samples.size(); ++k) {
    if (sizes[k / b.width()] == 0) b.samples[k] = NAN;
  }
}

/// Removes the samples that are missing, and returns the places of the others if there were any.
std::vector<std::size_t> drop_missing(formats::Signal& b, formats::Notes& notes) {
  const std::size_t length = b.length();
  std::vector<std::size_t> present;
  std::size_t partial = 0;
  for (std::size_t k = 0; k < length; ++k) {
    const ConstView sample = ConstView(b.samples).subspan(k * b.width(), b.width());
    const auto missing = static_cast<std::size_t>(
        std::ranges::count_if(sample, [](double value) { return std::isnan(value); }));
    partial += missing > 0 && missing + b.parts() <= b.width() ? 1 : 0;
    if (missing > 0) continue;
    if (present.size() < k) std::ranges::copy(sample, &b.samples[present.size() * b.width()]);
    present.push_back(k);
  }
  if (present.empty()) throw InputError("every sample is missing");
  if (partial > 0)
    notes.push_back(
        fmt::format("{} samples are missing in some channels only, and are recovered in all; "
                    "--column takes one channel with all that it has",
                    partial));
  b.samples.resize(present.size() * b.width());
  return present.size() == length ? std::vector<std::size_t>() : present;
}

void require_matching_rows(const Arguments& arguments, const LinearOperator& sensing,
                           std::size_t count) {
  const Parts parts = parts_of(sensing);
  const std::size_t rows = sensing.rows() / parts.rows;
  if (rows == count) return;
  const auto matrix_path = arguments.text("matrix");
  throw InputError(fmt::format(
      "{}: the operator is {} x {}, but {} holds {} measurements; it needs one row for each{}",
      matrix_path.value_or(arguments.text("plugin").value_or("")), rows,
      sensing.columns() / parts.columns, arguments.operand("SIGNAL"), count,
      matrix_path && rows == count + 1 ? ". If its first line is a header of numbers, such as the "
                                         "0,1,2... that pandas writes, save it with header=False"
      : rows > 0 && count % rows == 0
          ? ". If its columns are channels, give --channels separate or joint"
          : ""));
}

OperatorPtr read_convolution(const Arguments& arguments, const Sides& sides,
                             formats::Notes& notes) {
  const formats::Array kernel = OptionArray(arguments, "convolve", notes).as_kernel(sides);
  return kernel.is_complex ? on_grid::centred_convolution(
                                 sides, kernel.sides, ComplexConstView(from_parts(kernel.values)))
                           : on_grid::centred_convolution(sides, kernel.sides, kernel.values);
}

std::vector<Complex> read_coil_maps(const Arguments& arguments, const Measurements& measured,
                                    const std::vector<std::size_t>& positions,
                                    formats::Notes& notes) {
  const Sides& sides = measured.domain.sides;
  if (arguments.text("coils") == "auto")
    return on_grid::coil_maps(sides, positions, from_parts(measured.b.samples), measured.coils);
  return from_parts(
      OptionArray(arguments, "coils", notes).values({sides, "pixels", measured.coils, true}));
}

/// Makes S the Fourier samples, through the coils if there are any.
void measure_spectrum(const Arguments& arguments, Measurements& measured, formats::Notes& notes) {
  std::vector<std::size_t> positions = measured.observed;
  if (positions.empty()) {
    positions.resize(measured.domain.length());
    std::iota(positions.begin(), positions.end(), 0);
  }
  measured.sensing = on_grid::centred_fourier(measured.domain.sides, positions);
  if (!arguments.has("coils")) return;
  measured.b = formats::as_complex(std::move(measured.b));
  measured.coils = std::exchange(measured.b.channels, 1);
  measured.b.sides.clear();
  measured.sensing = coils(read_coil_maps(arguments, measured, positions, notes), measured.coils,
                           measured.sensing);
}

/// The domain, and the places in it of the samples that SIGNAL holds.
void locate(const Arguments& arguments, Measurements& measured, formats::Notes& notes) {
  const Sides shape = shape_option(arguments);
  const std::optional<std::size_t> length =
      shape.empty() ? arguments.count("length", 1) : point_count(shape);
  if (arguments.has("samples") && !length)
    throw InputError(
        "--samples needs --length N, the length of the whole signal (or --shape for an image)");
  if (length > formats::most_values)
    throw InputError(fmt::format("--length may be up to {}", formats::most_values));

  const formats::Signal& b = measured.b;
  Sides& sides = measured.domain.sides = measured.given_sides = b.grid();
  if (const OperatorPtr& sensing = measured.sensing) {
    require_matching_rows(arguments, *sensing, b.length());
    if (const std::size_t columns = sensing->columns() / parts_of(*sensing).columns;
        columns != b.length())
      sides = {columns};
  } else if (arguments.has("samples")) {
    sides = {length.value_or(0)};
    measured.observed = read_positions(arguments, b.length(), sides[0], notes);
  }
  const bool is_another_volume = shape.size() == 3 && sides.size() == 3 &&
                                 squeezed(shape) != squeezed(sides) && !measured.sensing;
  if ((length && *length != point_count(sides)) || is_another_volume) {
    throw InputError(fmt::format(
        "--{} gives {} samples, but the signal has {}; with --samples it gives the size of the "
        "whole",
        shape.empty() ? "length" : "shape",
        formats::shape_text(shape.empty() ? Sides{*length} : shape), formats::shape_text(sides)));
  }
  if (shape.empty()) return;
  sides = shape;
  if (b.length() == point_count(shape) && !arguments.has("samples") &&
      (!measured.sensing || b.sides.empty()))
    measured.given_sides = shape;
}

}  // namespace

formats::Matrix read_matrix_option(const Arguments& arguments, const std::string& option,
                                   formats::Notes& notes) {
  return formats::read_matrix(arguments.text(option).value_or(""), decimal_option(arguments),
                              notes);
}

formats::Matrix read_operator(const Arguments& arguments, formats::Notes& notes) {
  return arguments.has("matrix") ? read_matrix_option(arguments, "matrix", notes)
                                 : formats::Matrix{read_plugin(arguments)};
}

Measurements read_measurements(const Arguments& arguments, const formats::Matrix& matrix,
                               formats::Notes& notes) {
  if (arguments.has("coils") && !arguments.has("fourier"))
    throw InputError("--coils needs --fourier, as the coils measure k-space");
  Measurements measured;
  measured.sensing = matrix.a;
  formats::Signal& b = measured.b = read_source(arguments, measured, notes);
  measured.column_names = matrix.column_names;
  measured.is_fourier = arguments.has("fourier");
  locate(arguments, measured, notes);
  Domain& domain = measured.domain;

  if (arguments.has("mask"))
    apply_mask(arguments, measured.given_sides, b, notes);
  else if (measured.is_fourier && !arguments.has("samples"))
    mark_zeros_missing(b);
  measured.present = drop_missing(b, notes);
  if (std::vector<std::size_t> present = measured.present; matrix.a && !present.empty()) {
    measured.sensing = restrict_rows(matrix.a, std::move(present));
  } else if (!present.empty()) {
    for (std::size_t& k : present) k = measured.observed.empty() ? k : measured.observed[k];
    measured.observed = std::move(present);
  }

  if (measured.is_fourier) {
    measure_spectrum(arguments, measured, notes);
  } else if (arguments.has("convolve")) {
    measured.sensing = read_convolution(arguments, domain.sides, notes);
    if (!measured.observed.empty())
      measured.sensing = restrict_rows(measured.sensing, measured.observed);
  }
  if (measured.sensing && has_complex_rows(*measured.sensing))
    b = formats::as_complex(std::move(b));
  domain.is_complex = b.is_complex && !arguments.has("real");

  if (matrix.a || (measured.sensing && domain.is_signal())) measured.default_dictionary = "dirac";
  if (measured.default_dictionary.empty())
    measured.default_dictionary = domain.is_signal() ? "dct+wavelet" : "wavelet";
  return measured;
}

}  // namespace krylp::cli
