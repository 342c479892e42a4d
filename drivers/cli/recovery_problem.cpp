#include "cli/recovery_problem.hpp"

#include <fmt/core.h>

#include <krylp/algebra.hpp>
#include <krylp/error.hpp>
#include <krylp/matrices.hpp>
#include <krylp/sensing.hpp>
#include <map>

#include "cli/common_options.hpp"
#include "formats/npy.hpp"
#include "formats/numbers.hpp"
#include "support/layouts.hpp"
#include "support/text.hpp"

namespace krylp::cli {
namespace {

std::string choice(const Arguments& arguments, const std::string& option,
                   const std::vector<std::string_view>& choices) {
  std::string given = lower_case(arguments.text(option).value_or(std::string(choices[0])));
  if (std::ranges::find(choices, given) == choices.end())
    throw InputError(fmt::format("--{} is {}; choose from {}", option, formats::in_quotes(given),
                                 joined(choices)));
  return given;
}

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

/// What a file of numbers must hold.
struct Expected {
  std::size_t count;
  std::string_view things;
  std::size_t channels;
  bool is_complex;
};

/// The numbers that were read for this option, if they are what it must hold.
std::vector<double> fitting(const Arguments& arguments, const std::string& option,
                            formats::Signal guess, const Expected& expected) {
  const formats::Input file{arguments.text(option).value_or(""), {}};
  if (guess.length() * guess.channels != expected.count * expected.channels) {
    file.fail(fmt::format(
        "it holds {} values, but --{} needs one for each of the {} {}{}",
        guess.length() * guess.channels, option, expected.count, expected.things,
        expected.channels > 1 ? fmt::format(" in each of {} channels", expected.channels) : ""));
  }
  if (guess.is_complex && !expected.is_complex)
    file.fail(fmt::format("it is complex, but --{} must be real here", option));
  return (expected.is_complex ? formats::as_complex(std::move(guess)) : std::move(guess)).samples;
}

std::vector<double> read_guess(const Arguments& arguments, const std::string& option,
                               const Expected& expected, formats::Notes& notes) {
  if (!arguments.has(option)) return {};
  return fitting(
      arguments, option,
      read_numbers(arguments, option, notes, expected.channels > 1 || option == "warm-start"),
      expected);
}

// Labels are numbers or words, one for each atom. They are numbered in ascending order.
std::vector<std::size_t> read_groups(const Arguments& arguments, std::size_t atoms,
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
    return numbered(read_guess(arguments, "groups", {atoms, "atoms", 1, false}, notes));
  } catch (const InputError&) {
    formats::Input input = formats::read_input(arguments.text("groups").value_or(""));
    if (formats::is_npy(input.bytes)) throw;
    formats::decode_text(input);
    std::vector<std::string_view> words;
    std::string_view line;
    for (formats::LineReader lines(input); lines.next(line);) {
      if (!trimmed(line).empty()) words.push_back(trimmed(line));
    }
    if (words.size() != atoms) throw;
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
  options.joint = choice(arguments, "channels", {"separate", "joint"}) == "joint";
  options.ridge = arguments.number("ridge").value_or(0);
  options.loss = parse_loss_function(choice(arguments, "loss", {"squares", "l1", "huber"}));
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
  phi = identity(domain.length);
  if (penalty.uses_dictionary())
    parts = dictionary_parts(arguments.text("dictionary").value_or(measured.default_dictionary),
                             domain);
  for (const DictionaryPart& part : parts) spec += (spec.empty() ? "" : "+") + part.spec();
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
  if (term.name == "l1") return identity(domain.length);
  if (term.name == "tv") {
    const Shape shape = domain.shape();
    if (term.order > 1 && std::min(shape.height, shape.width) > 1)
      throw InputError(
          "--penalty tv takes an order above 1 only for a signal, but this is an image");
    return term.order == 1 ? gradient(shape) : gradient(domain.length, term.order);
  }
  if (!arguments.has("analysis")) return transpose(merged(parts));
  OperatorPtr d = read_matrix_option(arguments, "analysis", notes).a;
  if (const std::size_t columns = d->columns() / parts_of(*d).columns; columns != domain.length)
    formats::Input{arguments.text("analysis").value_or(""), {}}.fail(
        fmt::format("it has {} columns, but --analysis needs one for each of the {} unknowns",
                    columns, domain.length));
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
    formats::Signal given = read_numbers(arguments, option, notes, options.channels > 1);
    const bool is_shared = given.length() * given.channels == unknowns();
    *bounds = fitting(arguments, option, std::move(given),
                      {unknowns(), "unknowns", is_shared ? 1 : options.channels, false});
  }
}

// The file may also have weights for the samples that are missing.
void RecoveryProblem::read_sample_weights(const Arguments& arguments, formats::Notes& notes) {
  if (!arguments.has("sample-weights")) return;
  formats::Signal given = read_numbers(arguments, "sample-weights", notes);
  const std::size_t count = measured.b.length() / measured.coils;
  const bool has_all = given.length() != count && !measured.present.empty();
  const std::vector<double> weights =
      fitting(arguments, "sample-weights", std::move(given),
              {has_all ? measured.given_length : count, "measurements", 1, false});
  for (std::size_t k = 0; k < count; ++k)
    options.sample_weights.insert(options.sample_weights.end(), measured.coils,
                                  weights[has_all ? measured.present[k] : k]);
}

void RecoveryProblem::read_penalty_files(const Arguments& arguments, formats::Notes& notes) {
  const std::size_t atoms =
      options.analysis ? options.analysis->rows() / parts_of(*options.analysis).rows : unknowns();
  if (arguments.has("groups")) options.groups = read_groups(arguments, atoms, notes);
  const bool may_weigh_groups = arguments.has("groups") || options.channels > 1 ||
                                !penalty.uses_dictionary() || penalty.terms().size() > 1;
  if (may_weigh_groups && arguments.has("weights")) {
    const formats::Signal weights = read_numbers(arguments, "weights", notes, options.channels > 1);
    options.weights = read_guess(arguments, "weights",
                                 {weights.length(), "atoms", weights.channels, false}, notes);
  } else {
    options.weights = read_guess(arguments, "weights", {atoms, "atoms", 1, false}, notes);
  }
  if (const double weight = penalty.terms()[0].weight; penalty.is_synthesis() && weight != 1) {
    if (options.weights.empty()) options.weights.assign(atoms, 1);
    for (double& own : options.weights) own *= weight;
  }
  options.warm_start = read_guess(
      arguments, "warm-start",
      {unknowns(), options.analysis ? "samples" : "atoms", options.channels, !options.real}, notes);
  options.warm_dual = read_guess(
      arguments, "warm-dual",
      {measured.b.length(), "measurements", options.channels, measured.b.is_complex}, notes);
  options.warm_analysis_dual =
      read_guess(arguments, "warm-analysis-dual",
                 {atoms, "coefficients", options.channels, has_complex_coefficients}, notes);
}

std::size_t RecoveryProblem::unknowns() const { return a->columns() / parts_of(*a).columns; }

formats::Signal RecoveryProblem::like_measurements(std::vector<double> values) const {
  return {std::move(values), std::nullopt,         measured.b.sample_rate, 0,
          options.channels,  measured.b.is_complex};
}

formats::Signal RecoveryProblem::like_coefficients(std::vector<double> values) const {
  return {std::move(values),       std::nullopt, measured.b.sample_rate, 0, options.channels,
          has_complex_coefficients};
}

formats::Signal RecoveryProblem::reconstruction(const Recovery& result) const {
  const Domain& domain = measured.domain;
  formats::Signal signal{{},
                         domain.image,
                         measured.b.sample_rate,
                         measured.is_fourier ? 0 : measured.b.bits,
                         options.channels,
                         domain.is_complex};
  signal.samples =
      image_of(phi, {signal.parts(), options.real ? 1U : 2U}, options.channels, result.x);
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
