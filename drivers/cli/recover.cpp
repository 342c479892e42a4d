#include <fmt/core.h>

#include <filesystem>
#include <krylp/error.hpp>

#include "cli/commands.hpp"
#include "cli/common_options.hpp"
#include "cli/interrupt.hpp"
#include "cli/recovery_results.hpp"
#include "formats/output.hpp"
#include "formats/signal_output.hpp"

namespace krylp::cli {
namespace {

std::vector<std::string> outputs_of(const Arguments& arguments) {
  return given_paths(arguments,
                     {"coefficients", "reconstruction", "dual", "analysis-dual", "report"});
}

/// What `{}` stands for: a file's name without its folder and endings.
std::string short_name(const std::string& signal) {
  std::string name =
      std::filesystem::path(signal.substr(signal.starts_with('@') ? 1 : 0)).filename();
  if (name.ends_with(".gz") || name.ends_with(".bz2")) name.resize(name.rfind('.'));
  if (formats::without_member(signal) == signal) return std::filesystem::path(name).stem();
  const std::size_t colon = name.rfind(':');
  return std::filesystem::path(name.substr(0, colon)).stem().string() + "-" +
         name.substr(colon + 1);
}

void check_outputs(const std::vector<Arguments>& jobs) {
  std::vector<std::string> outputs;
  std::vector<std::string> inputs;
  for (const Arguments& job : jobs) {
    for (const std::string& path :
         given_paths(job, {"coefficients", "reconstruction", "dual", "analysis-dual"}))
      formats::require_signal_ending(path);
    for (const std::string& path : outputs_of(job)) outputs.push_back(path);
    for (const std::string& path :
         given_paths(job, {"samples", "mask", "matrix", "plugin", "convolve", "coils", "groups",
                           "weights", "lower", "upper", "sample-weights", "analysis", "warm-start",
                           "warm-dual", "warm-analysis-dual"}))
      inputs.push_back(formats::without_member(path));
    inputs.push_back(formats::without_member(job.operand("SIGNAL")));
  }
  formats::require_writable(outputs, inputs);
}

// These depend on the data, and must still be found before the work that would be lost.
void check_outputs(const Arguments& arguments, const RecoveryProblem& problem) {
  require_encodable_results(arguments, problem);
  if (!arguments.has("names")) return;
  if (problem.measured.column_names.empty())
    throw InputError(
        "--names needs a --matrix that is a table with a header, and no other dictionary or "
        "penalty");
  const std::string ending =
      formats::file_ending(arguments.text("coefficients").value_or("none.npy"));
  if (ending != ".csv" && !ending.empty())
    throw InputError("--names needs --coefficients FILE.csv");
}

int recover_one(const Arguments& arguments, const RecoveryOptions& common,
                const formats::Matrix& matrix, formats::Notes notes) {
  Console console(arguments);
  RecoveryProblem problem(arguments, common, matrix, notes);
  check_outputs(arguments, problem);
  console.note(notes);
  console.watch(problem.options);
  const ConstView b = problem.measured.b.samples;
  std::vector<Recovery> answers;
  if (const auto steps = arguments.count("path", 2))
    answers = lasso_path(problem.a, b, *steps, problem.options);
  else
    answers.push_back(basis_pursuit(problem.a, b, problem.options));
  return deliver(arguments, problem, answers, console);
}

std::vector<Arguments> jobs_of(const Arguments& arguments) {
  const std::vector<std::string>& signals = arguments.operands();
  if (signals.empty()) throw InputError("krylp recover needs a SIGNAL; see krylp recover --help");
  for (const std::string& path : outputs_of(arguments)) {
    if (signals.size() > 1 && path.find("{}") == std::string::npos)
      throw InputError(
          fmt::format("{}: with several signals, an output needs {{}} in its name, which stands "
                      "for each signal's",
                      path));
  }
  std::vector<Arguments> jobs;
  jobs.reserve(signals.size());
  for (const std::string& signal : signals)
    jobs.push_back(arguments.for_one(signal, short_name(signal)));
  return jobs;
}

}  // namespace

int recover_with_matrix(const Arguments& arguments, const OperatorPtr& given) {
  const RecoveryOptions common = read_recovery_options(arguments);
  const std::vector<Arguments> jobs = jobs_of(arguments);
  check_outputs(jobs);
  formats::Notes notes;
  const bool shares_matrix = jobs[0].text("matrix") == arguments.text("matrix") &&
                             jobs[0].text("plugin") == arguments.text("plugin");
  const formats::Matrix shared =
      given || !shares_matrix ? formats::Matrix{given} : read_operator(arguments, notes);

  int lowest_failure = 0;
  for (const Arguments& job : jobs) {
    int code = 0;
    try {
      formats::Notes own_notes = notes;
      const formats::Matrix matrix =
          given || shares_matrix ? shared : read_operator(job, own_notes);
      code = recover_one(job, common, matrix, std::move(own_notes));
    } catch (...) {
      if (jobs.size() == 1) throw;
      std::string message;
      code = report_failure(&message);
      if (job.has("json"))
        fmt::print("{}\n", formats::to_json({{"status", std::string("error")},
                                             {"signal", job.operand("SIGNAL")},
                                             {"error", message}}));
    }
    if (code != 0 && (lowest_failure == 0 || code < lowest_failure)) lowest_failure = code;
    if (&job == &jobs.back()) break;
    if (interrupted()) return lowest_failure != 0 ? lowest_failure : exit_code(Status::interrupted);
    if (!job.has("json")) fmt::print("\n");
    std::fflush(stdout);
  }
  return lowest_failure;
}

Command recover_command() {
  return {
      "recover",
      "SIGNAL...",
      "find the sparsest description of a signal",
      "Minimises |c|_1 subject to S Phi c = b, where b is SIGNAL, Phi a dictionary, and S the "
      "identity\n"
      "unless the measurements are described. SIGNAL is text, .npy, .npz, .mat, sound or an image, "
      "real\n"
      "or complex; - for standard input; or @name[:length] for a built-in signal. 'krylp list' "
      "names\n"
      "those and the dictionaries. In the name of any other file, {} stands for the signal's.\n\n"
      "  krylp recover @carbon:512 --dictionary wp --report carbon.html\n"
      "  krylp recover *.wav --dictionary gabor --lambda 1% --reconstruction clean/{}.wav\n"
      "  krylp recover photo.jpg --penalty tv --channels joint --lambda 20 --reconstruction "
      "clean.png\n"
      "  krylp recover prices.csv --penalty tv:order=2 --lambda 1% --reconstruction trend.csv\n"
      "  krylp recover gappy.csv --fill-missing --dictionary dct --reconstruction whole.csv\n"
      "  krylp recover y.txt --matrix X.csv --intercept --lambda 1% --path 100 --report path.html\n"
      "  krylp recover b.txt --matrix A.npy --coefficients x.txt     (also under mpirun -np N)\n",
      {{"Problem",
        {{"dictionary", "SPEC",
          "such as cp:depth=6+dirac (default: dct+wavelet; wavelet for an image or a volume; dirac "
          "beside "
          "--matrix or --plugin, and for a signal under --fourier or --convolve)"},
         {"penalty", "l1|analysis|tv",
          "|c|_1 (the default); or, with the signal x as the unknown, |Phi' x|_1 or its total "
          "variation. tv:order=2 filters a trend, and terms on x add up, as in tv+l1:weight=0.5"},
         {"analysis", "FILE", "a matrix D for the analysis term, in place of Phi'"},
         {"lambda", "L",
          "denoise: minimise |b - S Phi c|^2 / 2 + L |c|_1. 5% is that fraction of the least L at "
          "which the penalty is zero, and 0 is least squares"},
         {"sigma", "E", "denoise: ask only for |b - S Phi c|_2 <= E"},
         {"path", "N",
          "solve for N values of L, from that least one down to --lambda (default 1%)"},
         {"intercept", nullptr, "add a constant that is not penalised"},
         {"lower", "NUMBER|FILE", "a lower bound on c, or on x under analysis or tv"},
         {"upper", "NUMBER|FILE", "an upper bound, likewise"},
         {"nonnegative", nullptr, "the same as --lower 0"},
         {"ridge", "R", "add R |c|^2 / 2 to the objective"},
         {"ridge-per-lambda", "R",
          "the elastic net: add R |c|^2 / 2 to the penalty, so that it shrinks with L"},
         {"loss", "squares|l1|huber",
          "with --lambda: r^2 / 2 for each residual (the default), |r|, or the first up to "
          "--huber-width and linear beyond"},
         {"huber-width", "H", "where the loss huber turns linear (default 1)"},
         {"sample-weights", "FILE", "a weight, 0 or more, on the loss of each measurement"},
         {"standardize", nullptr,
          "penalise as if each column had a standard deviation of 1; the answer is in your units"},
         {"real", nullptr, "keep the unknowns real, although the data are complex"},
         {"channels", "separate|joint",
          "read every channel or column; joint penalises each atom's 2-norm over them"},
         {"groups", "FILE", "a label for each atom; the penalty is the sum of the groups' 2-norms"},
         {"weights", "FILE", "one weight, 0 or more, for each atom or group; inf leaves it out"},
         {"warm-start", "FILE",
          "coefficients to start from; under analysis or tv, a reconstruction"},
         {"warm-dual", "FILE", "y to start from; with --warm-start, it resumes a stopped solve"},
         {"warm-analysis-dual", "FILE", "p to start from, under analysis or tv"}}},
       {"Measurements",
        {{"samples", "FILE", "SIGNAL holds only the samples at these 0-based positions"},
         {"length", "N", "the length of the whole signal, for --samples"},
         {"shape", "HxW|DxHxW",
          "the whole signal is an image, row by row, or a volume, slice by slice"},
         {"fill-missing", nullptr, "recover the samples that are empty or NaN in SIGNAL"},
         {"mask", "FILE", "recover the samples, pixels, rows or columns where this file is 0"},
         {"fourier", nullptr,
          "SIGNAL holds centred Fourier samples; without --mask, zeros are unmeasured"},
         {"coils", "FILE|auto",
          "with --fourier: the channels are coils that see one image through these maps"},
         {"convolve", "FILE", "S convolves with this centred kernel, and keeps the size"},
         {"matrix", "FILE", "S from Matrix Market, .npy, .npz, .mat (FILE.mat:NAME) or CSV"}}},
       plugin_options(),
       {"Reading SIGNAL",
        {{"column", "NAME|NUMBER",
          "the column or channel to use, from 1; or all, for every value in reading order"},
         {"channel-axis", "first|last", "where an array keeps its channels (default: last)"},
         {"decimal", "comma|point", "the decimal mark, where a text file leaves it open"},
         {"field-width", "N", "numbers are N characters wide, and may run together"},
         {"skip-lines", "N", "leave out the first N lines"}}},
       {"Results (.txt, .csv, .npy, .mat, sound or an image; - for standard output)",
        {{"coefficients", "FILE", "write c; under analysis or tv, Phi' x or the differences"},
         {"names", nullptr, "label the coefficients in a .csv file with the header of --matrix"},
         {"reconstruction", "FILE", "write Phi c, or x"},
         {"dual", "FILE", "write the dual solution y, which certifies the answer"},
         {"analysis-dual", "FILE", "write p, the certificate's second part under analysis or tv"}}},
       solver_options(),
       output_options()},
      [](const Arguments& arguments) { return recover_with_matrix(arguments, nullptr); }};
}

}  // namespace krylp::cli
