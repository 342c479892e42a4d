#include <array>
#include <krylp/krylp.hpp>

#include "atomizer/spec.hpp"
#include "bench/cases.hpp"
#include "bench/machine.hpp"
#include "formats/signal.hpp"
#include "support/quality.hpp"
#include "support/random.hpp"
#include "support/vectors.hpp"

namespace krylp::bench {
namespace {

constexpr std::array<std::pair<double, std::string_view>, 6> milestones{{
    {1e-3, "seconds_to_1e-3"},
    {1e-4, "seconds_to_1e-4"},
    {1e-5, "seconds_to_1e-5"},
    {1e-6, "seconds_to_1e-6"},
    {1e-7, "seconds_to_1e-7"},
    {1e-8, "seconds_to_1e-8"},
}};

// Each copy is shifted, louder and freshly dithered, so that the whole is not periodic.
Vector lengthened(const Vector& samples, std::size_t length) {
  Random random(1);
  Vector longer(length);
  for (std::size_t i = 0; i < length; ++i) {
    const std::size_t copy = i / samples.size();
    longer[i] = (1 + 0.1 * static_cast<double>(copy)) * samples[(i + 777 * copy) % samples.size()] +
                (copy > 0 ? random.normal() : 0);
  }
  return longer;
}

/// Adds when each accuracy was certified, and how the time compares with its floors.
Instance with_timings(const OperatorPtr& a, Instance instance) {
  instance.run = [a, solve = instance.run](Options options) {
    formats::JsonObject reached;
    options.on_progress = [&](const Progress& progress) {
      while (reached.size() < milestones.size() &&
             worst_error(progress) <= milestones[reached.size()].first)
        reached.emplace_back(milestones[reached.size()].second, progress.seconds);
      return true;
    };
    Outcome outcome = solve(options);
    const double product = product_seconds(*a, options.threads);
    const auto products = static_cast<double>(outcome.summary.products);
    outcome.details.insert(outcome.details.end(), reached.begin(), reached.end());
    outcome.details.emplace_back("over_products", outcome.summary.seconds / (products * product));
    outcome.details.emplace_back("product_over_fft", product / fft_seconds(a->rows()));
    return outcome;
  };
  return instance;
}

Instance decomposition(const std::string& path, std::string_view spec, std::size_t length) {
  formats::Notes notes;
  const formats::Signal signal = formats::parse_signal(formats::read_input(path), {}, notes);
  RecoveryProblem problem;
  problem.b = length > 0 ? lengthened(signal.samples, length) : signal.samples;
  const OperatorPtr a = merged(
      dictionary_parts(spec, {signal.sides.empty() ? Sides{problem.b.size()} : signal.sides}));
  problem.a = a;
  problem.assess = [](const Recovery& result, formats::JsonObject& details) {
    details.emplace_back("nonzeros", count_nonzeros(result.x));
  };
  return with_timings(a, recovery_instance(std::move(problem)));
}

}  // namespace

std::vector<Case> decomposition_cases(const std::string& folder) {
  std::vector<Case> cases;
  const auto add = [&](const char* name, const char* file, const char* spec,
                       std::size_t length = 0) {
    cases.push_back({name, [=] { return decomposition(folder + "/" + file, spec, length); }});
  };
  add("caruso", "caruso.txt", "dct+wavelet");
  add("caruso-mdct", "caruso.txt", "mdct:window=256+mdct:window=2048");
  add("caruso-cp", "caruso.txt", "cp:depth=7");
  add("caruso-prime", "caruso.txt", "dct+wavelet", 49999);
  add("caruso-tenfold", "caruso.txt", "dct+wavelet", 500000);
  add("fingerprint", "fingerprint.pgm", "dct+wavelet");
  return cases;
}

}  // namespace krylp::bench
