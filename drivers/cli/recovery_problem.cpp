#include "cli/recovery_problem.hpp"

#include <fmt/core.h>

#include <krylp/algebra.hpp>
#include <krylp/error.hpp>
#include <krylp/matrices.hpp>
#include <krylp/sensing.hpp>
#include <map>

#include "cli/common_options.hpp"
#include "cli/option_arrays.hpp"
#include "formats/npy.hpp"
#include "formats/numbers.hpp"
#include "operators/on_grid.hpp"
#include "support/layouts.hpp"
#include "support/text.hpp"

namespace krylp::cli {
namespace {

void read_lambda(const Arguments& arguments, RecoveryOptions& options) {
  const std::string text = arguments.text("lambda").value_or("");
  if (!text.ends_with('%')) {
    options.lambda = arguments.number("lambda");
    return;
  }
  const auto percent =
      formats::parse_number(trimmed(std::string_view(text).substr(0, text.size() - 1)));
  if (!percent)
    throw InputError(fmt::format("--lambda is {}, but must be a number, or a share such as 5%",
                                 formats::in_quotes(text)));
  options.lambda_share = *percent / 100;
}

std::vector<double> read_values(const Arguments& arguments, const std::string& option,
                                const Expected& expected, formats::Notes& notes) {
  return arguments.has(option) ? OptionArray(arguments, option, notes).values(expected)
                               : std::vector<double>();
}

// Labels are numbers or words, one for each atom. They are numbered in ascending order.
std::vector<std::size_t> read_groups(const Arguments& arguments, const Sides& atoms,
                                     formats::Notes& notes) {
  const auto numbered = [](const auto& labels) {
    std::map<typename std::decay_t<decltype(labels)>::value_type, std::size_t> numbers;
    for (const auto& label : labels) numbers[label];
    std::size_t next = 0;
    for (auto& [label, number] : numbers) number = next++;
    std::vector<std::size_t> groups(labels.size());
    std::ranges::transform(labels, groups.begin(),
                           [&](const auto& label) { return numbers[label]; });
    return groups;
  };
  try {
    return numbered(read_values(arguments, "groups", {atoms, "atoms"}, notes));
  } catch (const InputError&) {
    formats::Input input = formats::read_input(arguments.text("groups").value_or(""));
    if (formats::is_npy(input.bytes)) throw;
    formats::decode_text(input);
    std::vector<std::string_view> words;
    std::string_view line;
    for (formats::LineReader lines(input); lines.next(line);) {
      if (!trimmed(line).empty()) words.push_back(trimmed(line));
    }
    if (words.size() != point_count(atoms)) throw;
    return numbered(words);
  }
}

std::vector<double> image_of(const OperatorPtr& a, Parts parts, std::size_t channels, ConstView x) {
  const OperatorPtr whole = for_each_channel(with_parts(a, parts), channels);
  std::vector<double> image(whole->rows());
  whole->apply(x, image);
  return image;
}

void add_intercept(const Recovery& result, formats::Signal& signal) {
  if (result.intercept.size() != signal.width()) return;
  for (std::size_t k = 0; k < signal.samples.size(); ++k)
    signal.samples[k] += result.intercept[k % signal.width()];
}

}  // namespace

RecoveryOptions read_recovery_options(const Arguments& arguments) {
  RecoveryOptions options;
  read_solver_options(arguments, options);
  arguments.require_at_most_one({"lambda", "sigma"});
  arguments.require_at_most_one({"path", "sigma"});
  arguments.require_at_most_one({"samples", "matrix", "plugin"});
  arguments.require_at_most_one({"fourier", "convolve", "matrix", "plugin"});
  arguments.require_at_most_one({"length", "shape"});
  arguments.require_at_most_one({"channels", "column"});
  read_lambda(arguments, options);
  options.sigma = arguments.number("sigma");
  options.nonnegative = arguments.has("nonnegative");
  options.intercept = arguments.has("intercept");
  options.joint = arguments.choice("channels", {"separate", "joint"}) == "joint";
  options.ridge = arguments.number("ridge").value_or(0);
  options.ridge_per_lambda = arguments.number("ridge-per-lambda").value_or(0);
  options.loss = parse_loss_function(arguments.choice("loss", {"squares", "l1", "huber"}));
  options.huber_width = arguments.number("huber-width");
  options.standardize = arguments.has("standardize");
  static_cast<void>(PenaltySpec(arguments));
  return options;
}

RecoveryProblem::RecoveryProblem(const Arguments& arguments, RecoveryOptions common,
                                 const formats::Matrix& matrix, formats::Notes& notes)
    : measured(read_measurements(arguments, matrix, notes)),
      penalty(arguments),
      options(std::move(common)) {
  const Domain& domain = measured.domain;
  phi = identity(domain.length());
  if (penalty.uses_dictionary())
    parts = dictionary_parts(arguments.text("dictionary").value_or(measured.default_dictionary),
                             domain);
  spec = spec_of(parts);
  if (penalty.is_synthesis()) {
    phi = merged(parts);
  } else {
    std::vector<OperatorPtr> blocks;
    for (const PenaltyTerm& term : penalty.terms()) {
      const OperatorPtr d = operator_of(term, arguments, notes);
      blocks.push_back(term.weight == 1 ? d : scaled(term.weight, d));
    }
    options.analysis = stacked(std::move(blocks));
  }
  const bool is_plain_matrix = measured.sensing && spec == "dirac" && penalty.is_synthesis();
  a = !measured.sensing ? (measured.observed.empty() ? phi : restrict_rows(phi, measured.observed))
      : is_plain_matrix || options.analysis ? measured.sensing
                                            : product(measured.sensing, phi);
  if (!is_plain_matrix) measured.column_names.clear();
  if (measured.b.is_complex && !has_complex_rows(*a)) a = with_parts(a, {2, 2});
  options.channels = measured.b.channels;
  // A real signal may still have complex coefficients, in a Gabor frame.
  const bool has_complex_unknowns = domain.is_complex || has_complex_columns(*phi);
  options.real = !has_complex_unknowns;
  has_complex_coefficients =
      has_complex_unknowns || (options.analysis && has_complex_rows(*options.analysis));
  read_penalty_files(arguments, notes);
  read_bounds(arguments, notes);
  read_sample_weights(arguments, notes);
}

OperatorPtr RecoveryProblem::operator_of(const PenaltyTerm& term, const Arguments& arguments,
                                         formats::Notes& notes) const {
  const Domain& domain = measured.domain;
  if (term.name == "l1") return identity(domain.length());
  if (term.name == "tv") {
    if (term.order > 1 && squeezed(domain.sides).size() > 1)
      throw InputError(
          fmt::format("--penalty tv takes an order above 1 only for a signal, but this is {}",
                      domain.sides.size() == 2 ? "an image" : "a volume"));
    return term.order == 1 ? on_grid::gradient(domain.sides)
                           : gradient(domain.length(), term.order);
  }
  if (!arguments.has("analysis")) return transpose(merged(parts));
  OperatorPtr d = read_matrix_option(arguments, "analysis", notes).a;
  if (const std::size_t columns = d->columns() / parts_of(*d).columns; columns != domain.length())
    formats::Input{arguments.text("analysis").value_or(""), {}}.fail(
        fmt::format("it has {} columns, but --analysis needs one for each of the {} unknowns",
                    columns, domain.length()));
  return d;
}

void RecoveryProblem::read_bounds(const Arguments& arguments, formats::Notes& notes) {
  for (const auto& [option, bounds] :
       {std::pair("lower", &options.lower), std::pair("upper", &options.upper)}) {
    if (!arguments.has(option)) continue;
    if (const auto number = formats::parse_number(arguments.text(option).value_or(""))) {
      *bounds = {*number};
      continue;
    }
    OptionArray given(arguments, option, notes);
    const std::size_t channels = given.count() == unknowns() ? 1 : options.channels;
    *bounds = std::move(given).values({sides_for(unknowns()), "unknowns", channels});
  }
}

// The file may also have weights for the samples that are missing.
void RecoveryProblem::read_sample_weights(const Arguments& arguments, formats::Notes& notes) {
  if (!arguments.has("sample-weights")) return;
  OptionArray given(arguments, "sample-weights", notes);
  const std::size_t count = measured.b.length() / measured.coils;
  const bool is_for_present = given.count() == count && !measured.present.empty();
  const bool has_all = !is_for_present && !measured.present.empty();
  const std::vector<double> weights = std::move(given).values(
      {is_for_present ? Sides{count} : measured.given_sides, "measurements"});
  for (std::size_t k = 0; k < count; ++k)
    options.sample_weights.insert(options.sample_weights.end(), measured.coils,
                                  weights[has_all ? measured.present[k] : k]);
}

void RecoveryProblem::read_penalty_files(const Arguments& arguments, formats::Notes& notes) {
  const std::size_t atoms = this->atoms();
  if (arguments.has("groups")) options.groups = read_groups(arguments, sides_for(atoms), notes);
  const bool may_weigh_groups = arguments.has("groups") || options.channels > 1 ||
                                !penalty.uses_dictionary() || penalty.terms().size() > 1;
  if (may_weigh_groups && arguments.has("weights")) {
    OptionArray given(arguments, "weights", notes);
    const std::size_t channels =
        given.count() != measured.domain.length() && given.has_channels(options.channels)
            ? options.channels
            : 1;
    const Sides sides = sides_for(given.count() / channels);
    options.weights = std::move(given).values({sides, "atoms", channels});
  } else {
    options.weights = read_values(arguments, "weights", {sides_for(atoms), "atoms"}, notes);
  }
  if (const double weight = penalty.terms()[0].weight; penalty.is_synthesis() && weight != 1) {
    if (options.weights.empty()) options.weights.assign(atoms, 1);
    for (double& own : options.weights) own *= weight;
  }
  options.warm_start = read_values(arguments, "warm-start",
                                   {sides_for(unknowns()), options.analysis ? "samples" : "atoms",
                                    options.channels, !options.real},
                                   notes);
  options.warm_dual = read_values(
      arguments, "warm-dual",
      {Sides{measured.b.length()}, "measurements", options.channels, measured.b.is_complex}, notes);
  options.warm_analysis_dual = read_values(
      arguments, "warm-analysis-dual",
      {Sides{atoms}, "coefficients", options.channels, has_complex_coefficients}, notes);
}

Sides RecoveryProblem::sides_for(std::size_t count) const {
  return count == measured.domain.length() ? measured.domain.sides : Sides{count};
}

std::size_t RecoveryProblem::atoms() const {
  return options.analysis ? options.analysis->rows() / parts_of(*options.analysis).rows
                          : unknowns();
}

std::size_t RecoveryProblem::unknowns() const { return a->columns() / parts_of(*a).columns; }

formats::Signal RecoveryProblem::like_measurements(std::vector<double> values) const {
  return {std::move(values),    {}, measured.b.sample_rate, 0, options.channels,
          measured.b.is_complex};
}

formats::Signal RecoveryProblem::like_coefficients(std::vector<double> values) const {
  return {std::move(values),       {}, measured.b.sample_rate, 0, options.channels,
          has_complex_coefficients};
}

// Values are the input's kind of number only if they are its samples, or those before a blur.
formats::Signal RecoveryProblem::like_reconstruction(std::vector<double> values) const {
  const Domain& domain = measured.domain;
  const formats::Signal& b = measured.b;
  const bool is_like_input =
      !measured.is_fourier &&
      (!measured.sensing || b.sample_rate > 0 || !measured.observed.empty() ||
       point_count(measured.given_sides) == domain.length());
  formats::Signal signal{std::move(values),
                         domain.is_signal() ? Sides() : domain.sides,
                         b.sample_rate,
                         is_like_input ? b.bits : 0,
                         options.channels,
                         domain.is_complex,
                         is_like_input ? b.storage : formats::Storage()};
  signal.storage.channels_first = b.storage.channels_first;
  return signal;
}

formats::Signal RecoveryProblem::reconstruction(const Recovery& result) const {
  formats::Signal signal = like_reconstruction(
      image_of(phi, {measured.domain.is_complex ? 2U : 1U, options.real ? 1U : 2U},
               options.channels, result.x));
  if (!measured.sensing) add_intercept(result, signal);
  return signal;
}

formats::Signal RecoveryProblem::coefficients(const Recovery& result) const {
  return like_coefficients(options.analysis ? result.coefficients : result.x);
}

formats::Signal RecoveryProblem::fitted(const Recovery& result) const {
  formats::Signal fit = like_measurements(
      image_of(a, {measured.b.parts(), options.real ? 1U : 2U}, options.channels, result.x));
  add_intercept(result, fit);
  return fit;
}

}  // namespace krylp::cli
