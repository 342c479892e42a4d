#include <fmt/core.h>

#include <krylp/krylp.hpp>
#include <numeric>

#include "bench/cases.hpp"
#include "formats/npy.hpp"
#include "formats/output.hpp"
#include "formats/signal.hpp"
#include "support/random.hpp"
#include "support/vectors.hpp"

namespace krylp::bench {
namespace {

/// The worst of the gap and the residuals, straight from their definitions.
double certificate_error(const RecoveryProblem& problem, const Recovery& result) {
  Vector residual(problem.b.size());
  problem.a->apply(result.x, residual);
  scale_and_add(problem.b, -1, residual);
  Vector correlation(result.x.size());
  problem.a->apply_transpose(result.y, correlation);
  const double l1 = std::accumulate(result.x.begin(), result.x.end(), 0.0,
                                    [](double sum, double value) { return sum + std::abs(value); });
  const double lambda = problem.lambda.value_or(1);
  const double primal = lambda * l1 + (problem.lambda ? dot(residual, residual) / 2 : 0);
  const double dual = dot(problem.b, result.y) - (problem.lambda ? dot(result.y, result.y) / 2 : 0);
  return std::max({std::abs(primal - dual) / primal, max_abs(correlation) / lambda - 1,
                   problem.lambda ? 0 : norm(residual) / norm(problem.b)});
}

std::vector<std::size_t> random_subset(std::size_t count, std::size_t from, Random& random) {
  std::vector<std::size_t> chosen;
  for (std::size_t k = 0; chosen.size() < count; ++k) {
    if (random.below(from - k) < count - chosen.size()) chosen.push_back(k);
  }
  return chosen;
}

/// Spikes are Gaussian, or, with a `range` in decibels, spread evenly over it.
RecoveryProblem planted_spikes(OperatorPtr a, std::size_t count, double range, Random& random) {
  Vector truth(a->columns());
  for (const std::size_t j : random_subset(count, truth.size(), random)) {
    const double size =
        range > 0 ? std::pow(10, range / 20 * random.uniform()) : std::abs(random.normal());
    truth[j] = random.sign() * size;
  }
  RecoveryProblem problem;
  problem.b.resize(a->rows());
  a->apply(truth, problem.b);
  problem.a = std::move(a);
  problem.arrays.emplace_back("truth", truth);
  problem.assess = [truth = std::move(truth)](const Recovery& result,
                                              formats::JsonObject& details) {
    Vector error = result.x;
    add_scaled(-1, truth, error);
    details.emplace_back("error", norm(error) / norm(truth));
  };
  return problem;
}

formats::Signal read_recording(const std::string& path) {
  formats::Notes notes;
  return formats::parse_signal(formats::read_input(path), {}, notes);
}

/// λ is this share of ‖Aᵀb‖∞, from which on the answer is zero.
void set_lambda(RecoveryProblem& problem, double share) {
  Vector correlation(problem.a->columns());
  problem.a->apply_transpose(problem.b, correlation);
  problem.lambda = share * max_abs(correlation);
}

Instance recording(const std::string& path, std::string_view spec, double lambda_share) {
  RecoveryProblem problem;
  problem.b = read_recording(path).samples;
  problem.a = dictionary(spec, problem.b.size());
  if (lambda_share > 0) set_lambda(problem, lambda_share);
  return recovery_instance(std::move(problem));
}

Instance inpainting(const std::string& path) {
  const formats::Signal image = read_recording(path);
  if (image.sides.size() != 2) throw InputError(path + ": it is not an image");
  const OperatorPtr phi =
      dictionary("wavelet:filter=sym8,levels=4", Shape{image.sides[0], image.sides[1]});
  Random random(1);
  const std::vector<std::size_t> observed = random_subset(phi->rows() / 2, phi->rows(), random);
  RecoveryProblem problem;
  problem.a = restrict_rows(phi, observed);
  for (const std::size_t k : observed) problem.b.push_back(image.samples[k]);
  set_lambda(problem, 0.002);
  problem.arrays = {{"rows", Vector(observed.begin(), observed.end())}, {"truth", image.samples}};
  problem.assess = [phi, image](const Recovery& result, formats::JsonObject& details) {
    Vector error(phi->rows());
    phi->apply(result.x, error);
    add_scaled(-1, image.samples, error);
    details.emplace_back(
        "psnr", 20 * std::log10((std::ldexp(1.0, image.bits) - 1) *
                                std::sqrt(static_cast<double>(error.size())) / norm(error)));
  };
  return recovery_instance(std::move(problem));
}

}  // namespace

Instance recovery_instance(RecoveryProblem given) {
  const auto problem = std::make_shared<const RecoveryProblem>(std::move(given));
  const auto run = [problem](const Options& common) {
    RecoveryOptions options;
    static_cast<Options&>(options) = common;
    options.lambda = problem->lambda;
    const Recovery result = basis_pursuit(problem->a, problem->b, options);
    const double error = certificate_error(*problem, result);
    const bool optimal = result.status == Status::optimal;
    Outcome outcome{result,
                    problem->a->rows(),
                    problem->a->columns(),
                    optimal && error <= options.tolerance,
                    optimal && error > options.tolerance,
                    {{"certificate_error", error}}};
    if (problem->lambda) outcome.details.emplace_back("lambda", *problem->lambda);
    if (problem->assess) problem->assess(result, outcome.details);
    return outcome;
  };
  const auto export_data = [problem](const std::string& prefix) {
    formats::write_file(prefix + "-b.npy", formats::encode_npy(problem->b, {problem->b.size()}));
    for (const auto& [name, values] : problem->arrays)
      formats::write_file(fmt::format("{}-{}.npy", prefix, name),
                          formats::encode_npy(values, {values.size()}));
    if (!problem->export_matrix) return;
    const LinearOperator& a = *problem->a;
    Vector matrix(a.rows() * a.columns());
    for (std::size_t i = 0; i < a.rows(); ++i)
      a.row(i, View(matrix).subspan(i * a.columns(), a.columns()));
    formats::write_file(prefix + "-matrix.npy",
                        formats::encode_npy(matrix, {a.rows(), a.columns()}));
  };
  return {run, export_data};
}

std::vector<Case> bpfig_cases() {
  std::vector<Case> cases;
  for (const std::string_view name : test_signal_names()) {
    if (!name.starts_with("bpfig")) continue;
    cases.push_back({std::string(name), [name] {
                       const TestSignal signal = test_signal(name);
                       return recovery_instance(
                           {dictionary(signal.dictionary, signal.samples.size()),
                            signal.samples,
                            {},
                            {},
                            {},
                            true});
                     }});
  }
  return cases;
}

std::vector<Case> sensing_cases(std::size_t length) {
  const auto spikes = [length](std::size_t rows_per_spike, double range) {
    return [=] {
      Random random(1);
      const std::vector<std::size_t> rows = random_subset(length / 4, length, random);
      RecoveryProblem problem =
          planted_spikes(subsampled_dct(length, rows), rows.size() / rows_per_spike, range, random);
      problem.arrays.emplace_back("rows", Vector(rows.begin(), rows.end()));
      return recovery_instance(std::move(problem));
    };
  };
  return {
      {"gaussian-10", spikes(10, 0)}, {"100db-10", spikes(10, 100)}, {"gaussian-5", spikes(5, 0)}};
}

std::vector<Case> recording_cases(const std::string& folder) {
  std::vector<Case> cases;
  for (const double share : {0.05, 0.005}) {
    cases.push_back({fmt::format("caruso-{}", share), [=] {
                       return recording(folder + "/caruso.txt", "mdct:window=256+mdct:window=2048",
                                        share);
                     }});
    cases.push_back({fmt::format("greasy-{}", share),
                     [=] { return recording(folder + "/greasy.txt", "cp:depth=7", share); }});
  }
  cases.push_back({"fingerprint", [=] { return inpainting(folder + "/fingerprint.pgm"); }});
  cases.push_back({"tweet", [=] { return recording(folder + "/tweet.txt", "wp:depth=12", 0); }});
  return cases;
}

std::vector<Case> operator_cases(const OperatorPtr& a) {
  std::vector<Case> cases;
  for (const std::size_t rows_per_spike : {20, 10, 5}) {
    cases.push_back(
        {fmt::format("gaussian-{}", rows_per_spike), [=] {
           Random random(1);
           return recovery_instance(planted_spikes(
               a, std::clamp<std::size_t>(a->rows() / rows_per_spike, 1, a->columns()), 0, random));
         }});
  }
  return cases;
}

}  // namespace krylp::bench
