#include <fmt/core.h>

#include <cmath>
#include <filesystem>
#include <krylp/error.hpp>

#include "bench/cases.hpp"
#include "bench/machine.hpp"
#include "cli/commands.hpp"
#include "cli/common_options.hpp"
#include "cli/console.hpp"
#include "cli/interrupt.hpp"
#include "formats/output.hpp"
#include "report/pages.hpp"
#include "support/text.hpp"

namespace krylp::cli {
namespace {

using formats::in_quotes;

// Beyond this a factor is banded, and a dense one would take too long to time.
constexpr std::size_t most_floor_rows = 10000;

struct Suite {
  std::string name;
  std::vector<bench::Case> cases;
  bool is_recovery = true;
};

bench::Perturbation perturbation(const Arguments& arguments) {
  const auto name = arguments.text("perturb");
  if (name && name != "rescale" && name != "repeat-rows")
    throw InputError(
        fmt::format("--perturb is {}, but must be rescale or repeat-rows", in_quotes(*name)));
  return !name               ? bench::Perturbation::none
         : name == "rescale" ? bench::Perturbation::rescale
                             : bench::Perturbation::repeat_rows;
}

Suite whole_suite(const Arguments& arguments) {
  if (const OperatorPtr plugin = read_plugin(arguments)) {
    if (!arguments.operands().empty())
      throw InputError("--plugin is a suite of its own; leave out " +
                       in_quotes(arguments.operands()[0]));
    return {arguments.text("plugin").value_or(""), bench::operator_cases(plugin)};
  }
  if (arguments.operands().empty())
    throw InputError(
        "krylp bench needs bpfig, sensing, recordings, decompositions, a folder of models or "
        "--plugin; see krylp "
        "bench --help");
  const std::string& name = arguments.operands()[0];
  if (name == "bpfig") return {name, bench::bpfig_cases()};
  if (name == "sensing")
    return {name,
            bench::sensing_cases(arguments.count("length", 40).value_or(std::size_t{1} << 20U))};
  if (name == "recordings" || name == "decompositions") {
    if (!arguments.has("data"))
      throw InputError(
          "this suite needs --data FOLDER, with WaveLab's caruso.txt, greasy.txt, "
          "tweet.txt and fingerprint.pgm");
    const auto cases = name == "recordings" ? bench::recording_cases : bench::decomposition_cases;
    return {name, cases(arguments.text("data").value_or(""))};
  }
  if (!std::filesystem::is_directory(name))
    throw InputError(fmt::format("{} is not bpfig, sensing, recordings, decompositions or a folder",
                                 in_quotes(name)));
  return {name, bench::model_cases(name, arguments.text("reference"), perturbation(arguments)),
          false};
}

Suite chosen_suite(const Arguments& arguments) {
  Suite suite = whole_suite(arguments);
  std::vector<std::string> wanted = arguments.list("problems");
  if (arguments.operands().size() > 1)
    wanted.insert(wanted.end(), arguments.operands().begin() + 1, arguments.operands().end());
  std::vector<std::string> names;
  names.reserve(suite.cases.size());
  for (const bench::Case& problem : suite.cases) names.push_back(problem.name);
  for (std::string& name : wanted) {
    if (suite.name == "bpfig" && !name.starts_with("bpfig")) name.insert(0, "bpfig");
    if (std::ranges::find(names, name) == names.end())
      throw InputError(
          fmt::format("unknown problem {}; choose from {}", in_quotes(name), joined(names)));
  }
  if (!wanted.empty())
    std::erase_if(suite.cases, [&](const bench::Case& problem) {
      return std::ranges::find(wanted, problem.name) == wanted.end();
    });
  return suite;
}

class Runner {
 public:
  explicit Runner(const Arguments& arguments)
      : arguments_(arguments),
        console_(arguments),
        json_(arguments.has("json")),
        repeats_(arguments.count("repeat", 1).value_or(1)) {
    read_solver_options(arguments, options_, true);
    options_.vertex = arguments.has("vertex");
    options_.presolve = !arguments.has("no-presolve");
    table_.solvers = arguments.has("linear-solver") ? arguments.list("linear-solver")
                                                    : std::vector<std::string>{"auto"};
    for (const std::string& name : table_.solvers) solvers_.push_back(parse_linear_solver(name));
    formats::require_writable(given_paths(arguments, {"report"}),
                              given_paths(arguments, {"reference", "plugin"}));
    if (const auto folder = arguments.text("export"))
      formats::require_writable({*folder + "/b.npy"}, {});
    console_.watch(options_);
    if (!arguments.has("verbose")) options_.on_progress = nullptr;
  }

  int run(const Suite& suite) {
    table_.title = suite.name;
    if (!json_) print_header();
    for (const bench::Case& problem : suite.cases) {
      if (interrupted()) break;
      try {
        run_case(problem, suite.is_recovery);
      } catch (const InputError&) {
        if (suite.is_recovery) throw;
        unreadable_ = report_failure() != 0;  // One bad model must not cost the others.
      }
      std::fflush(stdout);
    }
    if (!json_) print_footer();
    console_.save(arguments_.text("report"),
                  [&](const std::string&, formats::Notes&) { return report::bench_page(table_); });
    return wrong_ || console_.save_failed() ? 1
           : unreadable_                    ? 2
           : unsolved_ || interrupted()     ? 4
                                            : 0;
  }

 private:
  void run_case(const bench::Case& problem, bool is_recovery) {
    const bench::Instance instance = problem.load();
    report::BenchRow row{problem.name, 0, 0, {}};
    for (const LinearSolver solver : solvers_) {
      options_.linear_solver = solver;
      bench::reset_peak_memory();
      bench::Outcome outcome = instance.run(options_);
      for (std::size_t k = 1; k < repeats_ && outcome.verified && !interrupted(); ++k) {
        outcome.summary.seconds =
            std::min(outcome.summary.seconds, instance.run(options_).summary.seconds);
      }
      if (json_) print_json(problem.name, outcome, is_recovery);
      wrong_ = wrong_ || outcome.wrong;
      unsolved_ = unsolved_ || !outcome.verified;
      row.rows = outcome.rows;
      row.columns = outcome.columns;
      row.cells.push_back({outcome.summary, outcome.verified, outcome.wrong});
    }
    if (!json_) print_row(row);
    table_.rows.push_back(std::move(row));
    if (const auto folder = arguments_.text("export"); folder && instance.export_data)
      instance.export_data(*folder + "/" + problem.name);
  }

  void print_json(const std::string& name, const bench::Outcome& outcome, bool is_recovery) const {
    const Summary& summary = outcome.summary;
    formats::JsonObject fields = formats::summary_fields(summary, outcome.rows, outcome.columns);
    fields.insert(
        fields.begin(),
        {{"problem", name}, {"requested_solver", std::string(to_string(options_.linear_solver))}});
    fields.insert(fields.end(),
                  {{"verified", outcome.verified}, {"peak_megabytes", bench::peak_megabytes()}});
    fields.insert(fields.end(), outcome.details.begin(), outcome.details.end());
    if (is_recovery && summary.newton_iterations > 0 &&
        summary.linear_solver.ends_with("cholesky") && outcome.rows <= most_floor_rows &&
        !interrupted()) {
      const double floor = static_cast<double>(summary.newton_iterations) *
                           bench::cholesky_seconds(outcome.rows, options_.threads);
      fields.insert(fields.end(),
                    {{"floor_seconds", floor}, {"over_floor", summary.seconds / floor}});
    }
    fmt::print("{}\n", formats::to_json(fields));
  }

  void print_header() const {
    fmt::print("{:34}", "");
    for (const std::string& solver : table_.solvers) fmt::print("{:>20}", solver);
    fmt::print("\n{:<16}{:>9}{:>9}", "Problem", "m", "n");
    for (std::size_t k = 0; k < solvers_.size(); ++k) fmt::print("{:>9}{:>11}", "Iter", "Time");
    fmt::print("\n");
  }

  static void print_row(const report::BenchRow& row) {
    fmt::print("{:<16}{:>9}{:>9}", printable(row.name), row.rows, row.columns);
    for (const report::BenchCell& cell : row.cells)
      fmt::print("{:>9}{:>11.4f}", cell.label(), cell.summary.seconds);
    fmt::print("\n");
  }

  static std::string printable(std::string name) {
    std::replace_if(
        name.begin(), name.end(), [](char c) { return static_cast<unsigned char>(c) < ' '; }, '?');
    return name;
  }

  void print_footer() const {
    fmt::print("{:<34}", "Solved and checked");
    for (std::size_t k = 0; k < solvers_.size(); ++k)
      fmt::print("{:>20}", fmt::format("{} of {}", table_.solved(k), table_.rows.size()));
    fmt::print("\n\nTimes are in seconds.{}\n",
               unsolved_ ? fmt::format(" {}", report::bench_legend) : "");
  }

  const Arguments& arguments_;
  Console console_;
  bool json_;
  std::size_t repeats_;
  Options options_;
  std::vector<LinearSolver> solvers_;
  report::BenchTable table_;
  bool wrong_ = false, unsolved_ = false, unreadable_ = false;
};

}  // namespace

Command bench_command() {
  return {
      "bench",
      "bpfig|FOLDER",
      "time a suite of problems, and check each answer",
      "Solves each problem of a suite with each linear solver, and checks each answer against its\n"
      "certificate or a reference. The suites are:\n"
      "  bpfig        13 basis pursuit problems, reconstructed from the Atomizer package's "
      "figures\n"
      "  sensing      spikes measured by a quarter of a DCT of --length N\n"
      "  recordings   denoising, inpainting and one large decomposition, of WaveLab's data in "
      "--data\n"
      "  decompositions   whole recordings and an image from the same data, exactly\n"
      "  FOLDER       every .mps, .qps and .lp model under it\n"
      "  --plugin     spikes measured by your own operator\n"
      "Exits with 0 if all were solved, 4 if some stopped short, and 1 if a check found a wrong "
      "answer.\n\n"
      "  krylp bench bpfig --problems 22,23,31 --linear-solver auto,abgmres,cgne,mrne\n"
      "  krylp bench netlib/ --time-limit 120 --report netlib.html\n",
      {{"Suite",
        {{"problems", "NAME,...", "only these (default: all)", true},
         {"repeat", "N", "solve each N times, and report the least time"},
         {"reference", "FILE.csv",
          "the columns file, status and objective for a FOLDER (default: reference.csv in it or "
          "above it)"},
         {"perturb", "HOW",
          "rescale the models' rows and columns at random by 1e-3 to 1e3, or repeat-rows"},
         {"vertex", nullptr, "end each linear program on a vertex"},
         {"no-presolve", nullptr, "solve the models as they are given"},
         {"length", "N", "the length for sensing (default 1048576)"},
         {"data", "FOLDER", "where the recordings are"},
         {"export", "FOLDER",
          "write each recovery problem there as .npy files, for other solvers"}}},
       plugin_options(),
       solver_options(true),
       output_options()},
      [](const Arguments& arguments) {
        const Suite suite = chosen_suite(arguments);
        return Runner(arguments).run(suite);
      }};
}

}  // namespace krylp::cli
