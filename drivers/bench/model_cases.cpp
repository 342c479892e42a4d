#include <fmt/core.h>

#include <filesystem>
#include <krylp/error.hpp>
#include <krylp/matrices.hpp>
#include <map>

#include "bench/cases.hpp"
#include "formats/dialect.hpp"
#include "formats/model.hpp"
#include "formats/numbers.hpp"
#include "support/random.hpp"
#include "support/vectors.hpp"

namespace krylp::bench {
namespace {

namespace fs = std::filesystem;

constexpr double reference_tolerance = 1e-6;

struct Expectation {
  std::string status;
  std::optional<double> objective;
};

/// By file name, from the columns file, status and objective.
std::map<std::string, Expectation> read_reference(const std::string& path) {
  formats::Input input = formats::read_input(path);
  formats::decode_text(input);
  formats::LineReader reader(input);
  std::vector<std::string_view> header;
  std::vector<std::string_view> fields;
  std::map<std::string, Expectation> expectations;
  const formats::Dialect dialect{input.bytes.find(';') < input.bytes.find(',') ? ';' : ','};
  const auto field = [&](std::string_view name) {
    const auto place =
        static_cast<std::size_t>(std::find(header.begin(), header.end(), name) - header.begin());
    if (place >= std::min(header.size(), fields.size()))
      input.fail(
          reader.number(),
          fmt::format("there is no '{}'; a reference needs the columns file, status and objective",
                      name));
    return fields[place];
  };
  for (std::string_view line; reader.next(line);) {
    if (line.find_first_not_of(",; \t") == std::string_view::npos) continue;
    const bool is_header = header.empty();
    dialect.split(line, is_header ? header : fields);
    if (is_header) continue;
    const auto objective = formats::parse_number(field("objective"));
    if (!objective && !field("objective").empty())
      input.fail(reader.number(), formats::in_quotes(field("objective")) + " is not a number");
    expectations[fs::path(field("file")).filename()] = {std::string(field("status")), objective};
  }
  return expectations;
}

std::optional<std::string> nearby_reference(const fs::path& folder) {
  for (const fs::path& candidate :
       {folder / "reference.csv", folder / "expected.csv", folder / ".." / "reference.csv"}) {
    if (fs::exists(candidate)) return candidate;
  }
  return std::nullopt;
}

/// The same optimum in other units, or with a quarter of the rows stated twice.
LinearProgram perturbed(const LinearProgram& program, Perturbation perturbation) {
  Random random(1);
  const auto factor = [&] {
    return perturbation == Perturbation::rescale ? std::pow(10, 6 * random.uniform() - 3) : 1.0;
  };
  LinearProgram result = program;
  Vector column_factor(program.cost.size());
  for (std::size_t j = 0; j < column_factor.size(); ++j) {
    column_factor[j] = factor();
    result.cost[j] *= column_factor[j];
    result.column_lower[j] /= column_factor[j];
    result.column_upper[j] /= column_factor[j];
  }
  result.row_lower.clear();
  result.row_upper.clear();
  std::vector<Triplet> entries;
  const SparseView a = program.matrix->entries().value();
  for (std::size_t i = 0; i < program.row_lower.size(); ++i) {
    for (int copies = perturbation == Perturbation::repeat_rows && random.below(4) == 0 ? 2 : 1;
         copies > 0; --copies) {
      const double row_factor = factor();
      for (std::size_t k = a.row_start[i]; k < a.row_start[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(a.column[k]);
        entries.push_back({result.row_lower.size(), j, row_factor * a.value[k] * column_factor[j]});
      }
      result.row_lower.push_back(row_factor * program.row_lower[i]);
      result.row_upper.push_back(row_factor * program.row_upper[i]);
    }
  }
  result.matrix = sparse_matrix(result.row_lower.size(), column_factor.size(), entries);
  if (program.quadratic) {
    entries.clear();
    const SparseView q = program.quadratic->entries().value();
    for (std::size_t i = 0; i < column_factor.size(); ++i) {
      for (std::size_t k = q.row_start[i]; k < q.row_start[i + 1]; ++k) {
        const auto j = static_cast<std::size_t>(q.column[k]);
        entries.push_back({i, j, column_factor[i] * column_factor[j] * q.value[k]});
      }
    }
    result.quadratic = sparse_matrix(column_factor.size(), column_factor.size(), entries);
  }
  return result;
}

Outcome judged(const LinearProgram& program, const LpSolution& solution,
               const std::optional<Expectation>& expected, const Options& options) {
  const bool claims = solution.status <= Status::unbounded;
  Outcome outcome{solution, program.matrix->rows(), program.matrix->columns(), claims, false, {}};
  if (options.vertex) outcome.details.emplace_back("is_vertex", solution.is_vertex);
  if (!expected) return outcome;
  outcome.verified = to_string(solution.status) == expected->status;
  outcome.details.emplace_back("reference_status", expected->status);
  if (expected->objective) {
    const double error = std::abs(solution.objective - *expected->objective) /
                         std::max(1.0, std::abs(*expected->objective));
    outcome.details.emplace_back("error", error);
    outcome.verified =
        outcome.verified && error <= std::max(reference_tolerance, 100 * options.tolerance);
  }
  outcome.wrong = claims && !outcome.verified;
  return outcome;
}

Instance load_model(const std::string& path, const std::optional<Expectation>& expected,
                    Perturbation perturbation) {
  formats::Notes notes;
  LinearProgram program = formats::parse_model(formats::read_input(path), false, notes).program;
  if (perturbation != Perturbation::none) program = perturbed(program, perturbation);
  return {[program, expected](const Options& options) {
            return judged(program, solve(program, options), expected, options);
          },
          nullptr};
}

}  // namespace

std::vector<Case> model_cases(const std::string& folder,
                              const std::optional<std::string>& reference,
                              Perturbation perturbation) {
  const auto reference_path = reference ? reference : nearby_reference(folder);
  const auto expectations =
      reference_path ? read_reference(*reference_path) : std::map<std::string, Expectation>();
  std::vector<fs::path> paths;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    const std::string ending = formats::file_ending(entry.path().string());
    if (entry.is_regular_file() && (ending == ".mps" || ending == ".qps" || ending == ".lp"))
      paths.push_back(entry.path());
  }
  std::sort(paths.begin(), paths.end());

  std::vector<Case> cases;
  for (const fs::path& path : paths) {
    const auto place = expectations.find(path.filename());
    const auto expected = place == expectations.end() ? std::nullopt : std::optional(place->second);
    if (expected && expected->status == "error")
      continue;  // A test of the reader: nothing to time.
    const fs::path plain =
        path.extension() == ".gz" || path.extension() == ".bz2" ? path.stem() : path.filename();
    cases.push_back({plain.extension() == ".lp" ? plain : plain.stem(),
                     [=] { return load_model(path, expected, perturbation); }});
  }
  if (cases.empty()) throw InputError(folder + ": it holds no .mps, .qps or .lp file");
  return cases;
}

}  // namespace krylp::bench
