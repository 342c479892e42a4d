#include "cli/measurements.hpp"

#include <fmt/core.h>

#include <cmath>
#include <krylp/algebra.hpp>
#include <krylp/basis_pursuit.hpp>
#include <krylp/error.hpp>
#include <krylp/sensing.hpp>
#include <krylp/test_signals.hpp>
#include <numeric>

#include "cli/common_options.hpp"
#include "formats/numbers.hpp"
#include "support/own_operator.hpp"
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
    options.all_channels = arguments.has("channels");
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

std::vector<double> real_numbers(const Arguments& arguments, const std::string& option,
                                 formats::Notes& notes) {
  formats::Signal numbers = read_numbers(arguments, option, notes);
  if (numbers.is_complex)
    formats::Input{arguments.text(option).value_or(""), {}}.fail(
        fmt::format("it is complex, but --{} takes real numbers", option));
  return std::move(numbers.samples);
}

std::vector<std::size_t> read_positions(const Arguments& arguments, std::size_t count,
                                        std::size_t length, formats::Notes& notes) {
  const formats::Input file{arguments.text("samples").value_or(""), {}};
  const std::vector<double> values = real_numbers(arguments, "samples", notes);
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

// A mask has a value for each sample, or for each of its channels, or for each row or column of an
// image.
void apply_mask(const Arguments& arguments, const std::optional<Shape>& image, formats::Signal& b,
                formats::Notes& notes) {
  const formats::Signal numbers = read_numbers(arguments, "mask", notes, true);
  const std::vector<double> mask = formats::magnitudes(
      numbers.samples, numbers.length() == b.length() && numbers.channels != b.channels
                           ? numbers.width()
                           : numbers.parts());
  const bool covers_image =
      image && image->height * image->width == b.length() && image->height != image->width;
  const std::size_t width = image ? image->width : 1;
  const bool by_row = covers_image && mask.size() == image->height;
  if (mask.size() != b.length() && mask.size() != b.length() * b.channels && !by_row &&
      !(covers_image && mask.size() == width)) {
    throw InputError(
        fmt::format("{}: the mask has {} values, but the signal has {}{}",
                    arguments.text("mask").value_or(""), mask.size(), b.length(),
                    covers_image ? fmt::format(", in {} rows of {}", image->height, width) : ""));
  }
  for (std::size_t k = 0; k < b.samples.size(); ++k) {
    const std::size_t sample = k / b.width();
    const std::size_t place = mask.size() == b.length()  ? sample
                              : mask.size() > b.length() ? k / b.parts()
                              : by_row                   ? sample / width
                                                         : sample % width;
    if (mask[place] == 0) b.samples[k] = NAN;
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

OperatorPtr read_convolution(const Arguments& arguments, const Domain& domain,
                             formats::Notes& notes) {
  const formats::Input file{arguments.text("convolve").value_or(""), {}};
  // A table is a kernel in two dimensions, whose columns the reader calls channels.
  const formats::Signal kernel = read_numbers(arguments, "convolve", notes, true);
  if (kernel.image && kernel.channels > 1)
    file.fail("the kernel has colours or a third dimension; it may have one or two");
  const Shape shape = kernel.image.value_or(
      kernel.channels > 1 ? Shape{kernel.length(), kernel.channels} : Shape{1, kernel.length()});
  if (!domain.image && shape.height > 1)
    file.fail("the kernel has two dimensions, but the signal has one; --shape makes it an image");
  const Shape whole = domain.shape();
  return kernel.is_complex
             ? centred_convolution(whole, shape, ComplexConstView(from_parts(kernel.samples)))
             : centred_convolution(whole, shape, kernel.samples);
}

std::vector<Complex> read_coil_maps(const Arguments& arguments, const Measurements& measured,
                                    const std::vector<std::size_t>& positions,
                                    formats::Notes& notes) {
  const formats::Input file{arguments.text("coils").value_or(""), {}};
  const Shape shape = measured.domain.shape();
  if (arguments.text("coils") == "auto")
    return coil_maps(shape, positions, from_parts(measured.b.samples), measured.coils);
  const formats::Signal maps =
      formats::as_complex(read_numbers(arguments, "coils", notes, measured.coils > 1));
  const Shape own = maps.image.value_or(Shape{1, maps.length()});
  if (maps.channels != measured.coils || maps.length() != measured.domain.length ||
      (maps.image && own.height != shape.height))
    file.fail(fmt::format("it holds {} maps of {} x {}, but SIGNAL has {} coils of {} x {}",
                          maps.channels, own.height, own.width, measured.coils, shape.height,
                          shape.width));
  return from_parts(maps.samples);
}

/// Makes S the Fourier samples, through the coils if there are any.
void measure_spectrum(const Arguments& arguments, Measurements& measured, formats::Notes& notes) {
  std::vector<std::size_t> positions = measured.observed;
  if (positions.empty()) {
    positions.resize(measured.domain.length);
    std::iota(positions.begin(), positions.end(), 0);
  }
  measured.sensing = centred_fourier(measured.domain.shape(), positions);
  if (!arguments.has("coils")) return;
  measured.b = formats::as_complex(std::move(measured.b));
  measured.coils = std::exchange(measured.b.channels, 1);
  measured.b.image.reset();
  measured.sensing = coils(read_coil_maps(arguments, measured, positions, notes), measured.coils,
                           measured.sensing);
}

/// The domain, and the places in it of the samples that SIGNAL holds.
void locate(const Arguments& arguments, Measurements& measured, formats::Notes& notes) {
  const std::optional<Shape> shape = shape_option(arguments);
  const std::optional<std::size_t> length =
      shape ? shape->height * shape->width : arguments.count("length", 1);
  if (arguments.has("samples") && !length)
    throw InputError(
        "--samples needs --length N, the length of the whole signal (or --shape for an image)");
  if (length > formats::most_values)
    throw InputError(fmt::format("--length may be up to {}", formats::most_values));

  const formats::Signal& b = measured.b;
  Domain& domain = measured.domain = {b.length(), b.image};
  if (const OperatorPtr& sensing = measured.sensing) {
    require_matching_rows(arguments, *sensing, b.length());
    domain.length = sensing->columns() / parts_of(*sensing).columns;
    if (domain.length != b.length()) domain.image.reset();
  } else if (arguments.has("samples")) {
    domain = {length.value_or(0), std::nullopt};
    measured.observed = read_positions(arguments, b.length(), domain.length, notes);
  }
  if (length && *length != domain.length) {
    throw InputError(
        fmt::format("--{} gives {} samples, but the signal has {}; with --samples it gives the "
                    "size of the whole",
                    shape ? "shape" : "length", *length, domain.length));
  }
  if (shape) domain.image = shape;
}

}  // namespace

formats::Signal read_numbers(const Arguments& arguments, const std::string& option,
                             formats::Notes& notes, bool has_channels) {
  const auto path = arguments.text(option);
  if (!path) return {};
  // Positions are whole numbers, so a comma among them can only separate.
  const formats::TextOptions text =
      option == "samples" ? formats::TextOptions{'.'} : decimal_option(arguments);
  const bool may_be_infinite = option == "weights" || option == "lower" || option == "upper";
  return formats::parse_signal(formats::read_input(*path),
                               {text, "", false, may_be_infinite, has_channels}, notes);
}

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
  formats::Signal& b = measured.b = read_source(arguments, measured, notes);
  measured.sensing = matrix.a;
  measured.column_names = matrix.column_names;
  measured.is_fourier = arguments.has("fourier");
  locate(arguments, measured, notes);
  Domain& domain = measured.domain;

  if (arguments.has("mask"))
    apply_mask(arguments, domain.image, b, notes);
  else if (measured.is_fourier && !arguments.has("samples"))
    mark_zeros_missing(b);
  measured.given_length = b.length();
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
    measured.sensing = read_convolution(arguments, domain, notes);
    if (!measured.observed.empty())
      measured.sensing = restrict_rows(measured.sensing, measured.observed);
  }
  if (measured.sensing && has_complex_rows(*measured.sensing))
    b = formats::as_complex(std::move(b));
  domain.is_complex = b.is_complex && !arguments.has("real");

  if (matrix.a || (measured.sensing && !domain.image)) measured.default_dictionary = "dirac";
  if (measured.default_dictionary.empty())
    measured.default_dictionary = domain.image ? "wavelet" : "dct+wavelet";
  return measured;
}

}  // namespace krylp::cli
