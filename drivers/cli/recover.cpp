#include <fmt/core.h>

#include <krylp/algebra.hpp>
#include <krylp/basis_pursuit.hpp>

#include "cli/commands.hpp"
#include "cli/common_options.hpp"
#include "cli/console.hpp"
#include "cli/measurements.hpp"
#include "formats/output.hpp"
#include "report/pages.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp::cli {
namespace {

void check_outputs(const Arguments& arguments) {
  for (const std::string& path : given_paths(arguments, {"coefficients", "reconstruction", "dual"}))
    formats::require_signal_ending(path);
  std::vector<std::string> inputs = given_paths(
      arguments, {"samples", "mask", "matrix", "plugin", "weights", "warm-start", "warm-dual"});
  inputs.push_back(arguments.operand("SIGNAL"));
  formats::require_writable(
      given_paths(arguments, {"coefficients", "reconstruction", "dual", "report"}), inputs);
}

Vector read_one_for_each(const Arguments& arguments, const std::string& option, std::size_t count,
                         std::string_view things, formats::Notes& notes) {
  Vector values = read_list(arguments, option, notes);
  if (arguments.has(option) && values.size() != count) {
    formats::Input{arguments.text(option).value_or(""), {}}.fail(
        fmt::format("it holds {} values, but --{} needs one for each of the {} {}", values.size(),
                    option, count, things));
  }
  return values;
}

std::string spec_of(const std::vector<DictionaryPart>& parts) {
  std::vector<std::string> specs(parts.size());
  std::transform(parts.begin(), parts.end(), specs.begin(),
                 [](const DictionaryPart& part) { return part.spec(); });
  return joined(specs, "+");
}

std::string advice_for(const Recovery& result, const RecoveryOptions& options) {
  if (result.status != Status::infeasible) return "";
  return fmt::format(
      options.sigma
          ? fmt::runtime("no coefficients come within --sigma of these measurements; raise --sigma "
                         "above {:.10g}, or use --lambda")
          : fmt::runtime("no coefficients explain these measurements exactly; if they are noisy, "
                         "allow a residual with --sigma above {:.10g}, or use --lambda"),
      result.least_sigma);
}

// Measurements of a sparse signal that take an atom each to explain have had their noise explained.
bool has_fitted_noise(const Recovery& result, const RecoveryOptions& options,
                      const Measurements& measured) {
  return measured.sensing && !options.lambda && !options.sigma && result.notes.empty() &&
         result.status == Status::optimal &&
         10 * count_nonzeros(result.x) >= 9 * measured.b.size() &&
         measured.b.size() < result.x.size();
}

}  // namespace

int recover_with_matrix(const Arguments& arguments, const OperatorPtr& matrix) {
  RecoveryOptions options;
  read_solver_options(arguments, options);
  arguments.require_at_most_one({"lambda", "sigma"});
  options.lambda = arguments.number("lambda");
  options.sigma = arguments.number("sigma");
  options.nonnegative = arguments.has("nonnegative");
  check_outputs(arguments);

  Console console(arguments);
  formats::Notes notes;
  const Measurements measured = read_measurements(arguments, matrix, notes);
  const std::vector<DictionaryPart> parts = dictionary_parts(
      arguments.text("dictionary").value_or(measured.default_dictionary), measured.domain);
  const OperatorPtr phi = merged(parts);
  const OperatorPtr a = measured.sensing            ? product(measured.sensing, phi)
                        : measured.observed.empty() ? phi
                                                    : restrict_rows(phi, measured.observed);
  options.weights = read_one_for_each(arguments, "weights", a->columns(), "atoms", notes);
  options.warm_start = read_one_for_each(arguments, "warm-start", a->columns(), "atoms", notes);
  options.warm_dual = read_one_for_each(arguments, "warm-dual", a->rows(), "measurements", notes);
  console.note(notes);

  console.watch(options);
  const Recovery result = basis_pursuit(a, measured.b, options);
  formats::Signal reconstruction{Vector(phi->rows()), measured.domain.image, measured.sample_rate,
                                 measured.bits};
  phi->apply(result.x, reconstruction.samples);
  Vector fitted(a->rows());
  a->apply(result.x, fitted);

  // Coefficients and duals are plain lists, except as pictures, where they take the image's shape.
  const auto list = [&](const Vector& values) {
    return [&](const std::string& path) {
      const bool as_picture =
          values.size() == phi->rows() &&
          (formats::file_ending(path) == ".png" || formats::file_ending(path) == ".pgm");
      return formats::encode_signal(
          path, {values, as_picture ? measured.domain.image : std::nullopt, measured.sample_rate});
    };
  };
  console.save(arguments.text("coefficients"), list(result.x));
  console.save(arguments.text("reconstruction"), [&](const std::string& path) {
    return formats::encode_signal(path, reconstruction);
  });
  console.save(arguments.text("dual"), list(result.y));
  console.save(arguments.text("report"), [&](const std::string&) {
    return report::recover_page({arguments.operand("SIGNAL"), spec_of(parts), parts,
                                 measured.domain, measured.b, fitted, measured.observed,
                                 measured.sensing != nullptr, reconstruction.samples, result,
                                 console.history()});
  });

  add_scaled(-1, measured.b, fitted);
  if (has_fitted_noise(result, options, measured))
    console.note(
        {"the answer has about as many nonzeros as there are measurements; if those are noisy, "
         "give --sigma (the noise's 2-norm) or --lambda"});
  formats::JsonObject fields{{"dictionary", spec_of(parts)},
                             {"nonzeros", count_nonzeros(result.x)},
                             {"residual_norm", safe_norm(fitted)}};
  if (result.status == Status::infeasible) fields.emplace_back("least_sigma", result.least_sigma);
  return console.finish(result, a->rows(), a->columns(), fields, advice_for(result, options));
}

Command recover_command() {
  return {
      "recover",
      "SIGNAL",
      "find the sparsest description of a signal",
      "Minimises |c|_1 subject to S Phi c = b, where b is SIGNAL, Phi a dictionary, and S the "
      "identity\n"
      "unless --samples, --matrix or --plugin is given. SIGNAL is text, .npy, WAV, PNG or PGM, - "
      "for\n"
      "standard input, or @name[:length] for a built-in signal. 'krylp list' names those and the\n"
      "dictionaries.\n\n"
      "  krylp recover @carbon:512 --dictionary wp --report carbon.html\n"
      "  krylp recover noisy.wav --dictionary mdct:window=256+mdct:window=2048 --lambda 0.01 \\\n"
      "      --reconstruction clean.wav\n"
      "  krylp recover gappy.csv --fill-missing --dictionary dct --reconstruction whole.csv\n"
      "  krylp recover b.txt --matrix A.npy --coefficients x.txt     (also under mpirun -np N)\n",
      {{"Problem",
        {{"dictionary", "SPEC",
          "such as cp:depth=6+dirac (default: dct+wavelet; wavelet for an image; dirac beside "
          "--matrix or --plugin)"},
         {"lambda", "L", "denoise: minimise |b - S Phi c|^2 / 2 + L |c|_1"},
         {"sigma", "E", "denoise: ask only for |b - S Phi c|_2 <= E"},
         {"nonnegative", nullptr, "ask for c >= 0"},
         {"weights", "FILE", "one weight, 0 or more, for each |c_j|; inf leaves the atom out"},
         {"warm-start", "FILE", "coefficients to start from"},
         {"warm-dual", "FILE", "y to start from; with --warm-start, it resumes a stopped solve"}}},
       {"Measurements",
        {{"samples", "FILE", "SIGNAL holds only the samples at these 0-based positions"},
         {"length", "N", "the length of the whole signal, for --samples"},
         {"shape", "HxW", "the whole signal is an image of this height and width, row by row"},
         {"fill-missing", nullptr, "recover the samples that are empty or NaN in SIGNAL"},
         {"mask", "FILE", "recover the samples or pixels where this file is 0"},
         {"matrix", "FILE", "S from Matrix Market, .npy or CSV"}}},
       plugin_options(),
       {"Reading SIGNAL",
        {{"column", "NAME|NUMBER",
          "the column or channel to use, from 1; or all, for every value in reading order"},
         {"decimal", "comma|point", "the decimal mark, where a text file leaves it open"},
         {"field-width", "N", "numbers are N characters wide, and may run together"},
         {"skip-lines", "N", "leave out the first N lines"}}},
       {"Results (.txt, .csv, .npy, .wav, .png or .pgm)",
        {{"coefficients", "FILE", "write c"},
         {"reconstruction", "FILE", "write Phi c"},
         {"dual", "FILE", "write the dual solution y, which certifies the answer"}}},
       solver_options(),
       output_options()},
      [](const Arguments& arguments) { return recover_with_matrix(arguments, nullptr); }};
}

}  // namespace krylp::cli
