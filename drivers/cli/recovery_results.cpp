#include "cli/recovery_results.hpp"

#include <fmt/core.h>

#include "formats/csv.hpp"
#include "formats/image.hpp"
#include "formats/signal_output.hpp"
#include "report/pages.hpp"
#include "support/layouts.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp::cli {
namespace {

using formats::Signal;
using Extract = std::function<Signal(const Recovery&)>;

// Measurements of a sparse signal that take nearly an atom each have had their noise explained.
constexpr double noise_fitting_share = 0.9;

std::string advice_for(const Recovery& result, const RecoveryOptions& options) {
  if (result.status != Status::infeasible) return "";
  if (result.least_sigma == infinity)
    return "the bounds contradict the infinite weights, whatever the measurements are";
  return fmt::format(
      options.sigma
          ? fmt::runtime("no coefficients come within --sigma of these measurements; raise --sigma "
                         "above {:.10g}, or use --lambda")
          : fmt::runtime("no coefficients explain these measurements exactly; if they are noisy, "
                         "allow a residual with --sigma above {:.10g}, or use --lambda"),
      result.least_sigma);
}

bool has_fitted_noise(const Recovery& result, const RecoveryProblem& problem) {
  const RecoveryOptions& options = problem.options;
  const Signal& b = problem.measured.b;
  return problem.measured.sensing && !options.lambda && !options.lambda_share && !options.sigma &&
         !options.analysis && result.lambda == 0 && result.notes.empty() &&
         result.status == Status::optimal && b.samples.size() < result.x.size() &&
         static_cast<double>(count_nonzeros(result.x)) >=
             noise_fitting_share * static_cast<double>(b.samples.size());
}

/// The steps of a path side by side, as if each were a channel of every channel.
Signal side_by_side(const std::vector<Recovery>& answers, const Extract& extract) {
  Signal all = extract(answers.back());
  const std::size_t parts = all.parts();
  all.channels *= answers.size();
  all.samples.resize(all.samples.size() * answers.size());
  for (std::size_t step = 0; step < answers.size(); ++step) {
    const Signal own = extract(answers[step]);
    for (std::size_t k = 0; k < own.samples.size(); ++k)
      all.samples[(k / parts * answers.size() + step) * parts + k % parts] = own.samples[k];
  }
  return all;
}

std::string with_names(const std::string& csv, const Signal& values,
                       const std::vector<std::string>& names,
                       const std::vector<Recovery>& answers) {
  std::string text = "name";
  const std::size_t channels = values.channels / answers.size();
  for (std::size_t k = 0; k < values.channels; ++k) {
    text += answers.size() > 1 ? fmt::format(",lambda={:.10g}", answers[k % answers.size()].lambda)
                               : ",coefficient";
    if (channels > 1) text += fmt::format(" {}", k / answers.size() + 1);
  }
  const std::vector<std::string_view> lines = split(csv, '\n');
  for (std::size_t j = 0; j < names.size(); ++j)
    text.append("\n").append(formats::csv_text(names[j])).append(",").append(lines[j]);
  return text + "\n";
}

// Lists have no shape, except as pictures, where they take the domain's if they fill it.
Signal shaped_for(const std::string& path, const RecoveryProblem& problem, Signal values,
                  std::size_t length) {
  const Domain& domain = problem.measured.domain;
  if (formats::is_image_ending(formats::file_ending(path)) && length == domain.length() &&
      !domain.is_signal())
    values.sides = domain.sides;
  return values;
}

void save_lists(const Arguments& arguments, const RecoveryProblem& problem,
                const std::vector<Recovery>& answers, Console& console) {
  const auto save = [&](const std::string& option, const Extract& extract) {
    console.save(arguments.text(option), [&](const std::string& path, formats::Notes& losses) {
      Signal values = side_by_side(answers, extract);
      const std::size_t length = values.length();
      if (option == "coefficients" && arguments.has("names"))
        return with_names(formats::encode_signal(".csv", values, losses), values,
                          problem.measured.column_names, answers);
      if (arguments.has("path") && problem.options.channels > 1) {
        const Sides sides{length, problem.options.channels, answers.size()};
        if (auto bytes = formats::encode_array(formats::file_ending(path),
                                               {sides, values.is_complex, values.samples}))
          return std::move(*bytes);
      }
      return formats::encode_signal(path, shaped_for(path, problem, std::move(values), length),
                                    losses);
    });
  };
  save("coefficients", [&](const Recovery& answer) { return problem.coefficients(answer); });
  save("dual", [&](const Recovery& answer) { return problem.like_measurements(answer.y); });
  save("analysis-dual",
       [&](const Recovery& answer) { return problem.like_coefficients(answer.p); });
}

std::string report_page(const Arguments& arguments, const RecoveryProblem& problem,
                        const std::vector<Recovery>& answers, const Summary& whole,
                        const Console& console) {
  const Measurements& measured = problem.measured;
  const Recovery& last = answers.back();
  report::RecoveryReport report{
      arguments.operand("SIGNAL"),
      problem.penalty.is_synthesis() ? "l1" : problem.penalty.text(),
      problem.spec,
      problem.penalty.terms().size() == 1 ? problem.parts : std::vector<DictionaryPart>(),
      measured.domain,
      measured.b,
      problem.fitted(last),
      measured.observed,
      measured.sensing != nullptr,
      problem.reconstruction(last),
      problem.coefficients(last),
      measured.column_names,
      whole,
      console.history()};
  report.has_features = arguments.has("matrix") && problem.spec == "dirac";
  report.intercept = last.intercept;
  if (measured.is_fourier) {
    const OperatorPtr all_channels = for_each_channel(measured.sensing, measured.b.channels);
    report.zero_filled =
        Signal{Vector(all_channels->columns()), {}, 0, 0, measured.b.channels, true};
    all_channels->apply_transpose(measured.b.samples, report.zero_filled->samples);
  }
  for (std::size_t step = 0; step < answers.size() && answers.size() > 1; ++step)
    report.path.push_back(
        report::path_step(answers[step].lambda, problem.coefficients(answers[step])));
  return report::recover_page(report);
}

/// Complex numbers go as pairs, and channels as a list.
formats::JsonValue intercept_field(const Recovery& result, bool is_complex) {
  const Vector& numbers = result.intercept;
  if (numbers.size() == 1) return numbers[0];
  if (!is_complex || numbers.size() == 2) return numbers;
  std::vector<std::string> pairs;
  for (std::size_t k = 0; k < numbers.size(); k += 2)
    pairs.push_back(formats::to_json(Vector{numbers[k], numbers[k + 1]}));
  return formats::RawJson{"[" + joined(pairs) + "]"};
}

formats::JsonObject own_fields(const RecoveryProblem& problem, const Recovery& result) {
  Vector residual = problem.fitted(result).samples;
  add_scaled(-1, problem.measured.b.samples, residual);
  formats::JsonObject fields{{"nonzeros", nonzero_entries(problem.coefficients(result))},
                             {"residual_norm", safe_norm(residual)}};
  if (result.lambda > 0 || problem.options.lambda || problem.options.lambda_share)
    fields.emplace_back("lambda", result.lambda);
  if (problem.options.intercept)
    fields.emplace_back("intercept", intercept_field(result, problem.measured.b.is_complex));
  if (result.status == Status::infeasible) fields.emplace_back("least_sigma", result.least_sigma);
  return fields;
}

formats::RawJson list_path(const RecoveryProblem& problem, const std::vector<Recovery>& answers,
                           const Console& console) {
  console.print(fmt::format("{:>14} {:>9} {:>18}  status\n", "lambda", "nonzeros", "objective"));
  std::vector<std::string> steps;
  for (const Recovery& answer : answers) {
    formats::JsonObject fields =
        formats::summary_fields(answer, problem.measured.b.length(), problem.unknowns());
    const formats::JsonObject own = own_fields(problem, answer);
    fields.insert(fields.end(), own.begin(), own.end());
    steps.push_back(formats::to_json(fields));
    console.print(fmt::format("{:14.6g} {:9} {:18.12g}  {}\n", answer.lambda,
                              std::get<std::size_t>(own[0].second), answer.objective,
                              to_string(answer.status)));
  }
  return {"[" + joined(steps) + "]"};
}

/// The last answer's figures, with the work of all, and `optimal` only if each is.
Summary summed(const std::vector<Recovery>& answers) {
  Summary whole = answers.back();
  for (const Recovery& answer : std::span(answers).first(answers.size() - 1)) {
    if (whole.status == Status::optimal) whole.status = answer.status;
    whole.iterations += answer.iterations;
    whole.newton_iterations += answer.newton_iterations;
    whole.krylov_iterations += answer.krylov_iterations;
    whole.products += answer.products;
    whole.seconds += answer.seconds;
  }
  return whole;
}

}  // namespace

void require_encodable_results(const Arguments& arguments, const RecoveryProblem& problem) {
  const auto require = [&](const std::string& option, Signal layout, std::size_t length) {
    const auto path = arguments.text(option);
    if (!path) return;
    if (option != "reconstruction") layout.channels *= arguments.count("path", 2).value_or(1);
    formats::require_encodable(*path, shaped_for(*path, problem, std::move(layout), length),
                               length);
  };
  require("coefficients", problem.like_coefficients({}), problem.atoms());
  require("analysis-dual", problem.like_coefficients({}), problem.atoms());
  require("dual", problem.like_measurements({}), problem.measured.b.length());
  require("reconstruction", problem.like_reconstruction({}), problem.measured.domain.length());
}

int deliver(const Arguments& arguments, const RecoveryProblem& problem,
            const std::vector<Recovery>& answers, Console& console) {
  const Recovery& last = answers.back();
  const Summary whole = summed(answers);
  save_lists(arguments, problem, answers, console);
  console.save(arguments.text("reconstruction"),
               [&](const std::string& path, formats::Notes& losses) {
                 return formats::encode_signal(path, problem.reconstruction(last), losses);
               });
  console.save(arguments.text("report"), [&](const std::string&, formats::Notes&) {
    return report_page(arguments, problem, answers, whole, console);
  });
  if (has_fitted_noise(last, problem))
    console.note(
        {"the answer has about as many nonzeros as there are measurements; if those are noisy, "
         "give --sigma (the noise's 2-norm) or --lambda"});

  formats::JsonObject fields = own_fields(problem, last);
  fields.emplace(fields.begin(), "dictionary",
                 problem.penalty.uses_dictionary() ? problem.spec : "none");
  fields.emplace(fields.begin(), "signal", arguments.operand("SIGNAL"));
  if (problem.options.analysis) fields.emplace_back("penalty", problem.penalty.text());
  if (problem.options.channels > 1) fields.emplace_back("channels", problem.options.channels);
  if (arguments.has("path")) fields.emplace_back("path", list_path(problem, answers, console));
  return console.finish(whole, problem.measured.b.length(), problem.unknowns(), fields,
                        advice_for(last, problem.options));
}

}  // namespace krylp::cli
