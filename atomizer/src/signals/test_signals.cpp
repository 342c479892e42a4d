// The test signals of Donoho and Johnstone and of Chen, Donoho and Saunders, and the bpfig problems
// reconstructed from them. Samples are numbered i = 1..m, and t = i/m.
#include <fmt/core.h>

#include <array>
#include <bit>
#include <krylp/error.hpp>
#include <krylp/test_signals.hpp>
#include <krylp/transforms.hpp>
#include <numbers>

#include "support/random.hpp"
#include "support/text.hpp"
#include "support/vectors.hpp"

namespace krylp {
namespace {

using std::numbers::pi;

constexpr std::size_t usual_length = 1024;
constexpr std::size_t longest_signal = std::size_t{1} << 26U;

constexpr std::array positions{0.10, 0.13, 0.15, 0.23, 0.25, 0.40, 0.44, 0.65, 0.76, 0.78, 0.81};
constexpr std::array block_heights{4.0, -5.0, 3.0, -4.0, 5.0, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2};
constexpr std::array bump_heights{4.0, 5.0, 3.0, 4.0, 5.0, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2};
constexpr std::array bump_widths{0.005, 0.005, 0.006, 0.01,  0.01, 0.03,
                                 0.01,  0.01,  0.005, 0.008, 0.005};

struct Sample {
  double i, m, t;
};

double sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : 0; }

double twin_sine(Sample s, double offset) {
  const auto tone = [&](double frequency) {
    return std::cos(pi * frequency * (s.i - 0.5) / (4 * s.m));
  };
  return std::sqrt(2 / s.m) * (tone(s.m / 2 - offset) + tone(s.m / 2 - offset + 2));
}

double blocks(Sample s) {
  double sum = 0;
  for (std::size_t j = 0; j < positions.size(); ++j)
    sum += block_heights[j] * (1 + sign(s.t - positions[j])) / 2;
  return sum;
}

double bumps(Sample s) {
  double sum = 0;
  for (std::size_t j = 0; j < positions.size(); ++j)
    sum += bump_heights[j] * std::pow(1 + std::abs(s.t - positions[j]) / bump_widths[j], -4);
  return sum;
}

double gong(Sample s) {
  const double j = s.i - std::floor(s.m / 2);
  return j < 1 ? 0 : std::cos(pi * j / 2) / std::sqrt(j);
}

struct Formula {
  std::string_view name;
  double (*value)(Sample);
};

constexpr std::array<Formula, 10> formulas{{
    {"twinsine1", [](Sample s) { return twin_sine(s, 2.8); }},
    {"twinsine2", [](Sample s) { return twin_sine(s, 3.8); }},
    {"fm",
     [](Sample s) {
       return std::cos(pi * s.m * (s.t / 2 + std::cos(8 * pi * s.t) / (32 * pi))) +
              std::cos(pi * s.i / 2) / 2;
     }},
    {"gong", gong},
    {"heavisine",
     [](Sample s) { return 4 * std::sin(4 * pi * s.t) - sign(s.t - 0.3) - sign(0.72 - s.t); }},
    {"cusp", [](Sample s) { return std::sqrt(std::abs(s.t - 0.37)); }},
    {"doppler",
     [](Sample s) { return std::sqrt(s.t * (1 - s.t)) * std::sin(2.1 * pi / (s.t + 0.05)); }},
    {"blocks", blocks},
    {"bumps", bumps},
    {"wernersorrows",
     [](Sample s) {
       return std::sin(pi * s.m * s.t * s.t * s.t / 2) + std::sin(0.6902 * pi * s.i) +
              std::sin(pi * s.m * s.t * s.t) + bumps(s);
     }},
}};

/// Sums of the first so many atoms of one list of wavelet packets.
constexpr std::array<std::pair<std::string_view, std::size_t>, 3> elements{
    {{"hydrogen", 1}, {"beryllium", 4}, {"carbon", 6}}};

struct Problem {
  std::string_view name, signal;
  std::size_t length;
  std::string_view dictionary;
  double signal_to_noise = 0;
  std::uint64_t seed = 0;
};

constexpr std::array<Problem, 13> problems{{
    {"bpfig22", "hydrogen", 512, "wp:filter=sym8,depth=9"},
    {"bpfig23", "beryllium", 256, "wp:filter=sym8,depth=8"},
    {"bpfig24", "twinsine1", 256, "dct:factor=4"},
    {"bpfig26", "wernersorrows", 1024, "cp:depth=6"},
    {"bpfig31", "carbon", 512, "wp:filter=sym8,depth=9"},
    {"bpfig32", "fm", 1024, "cp:depth=6"},
    {"bpfig33", "gong", 1024, "cp:depth=10"},
    {"bpfig34", "fm", 1024, "cp:depth=6"},
    {"bpfig41", "heavisine", 256, "swt:filter=sym8,levels=7"},
    {"bpfig51", "gong", 1024, "cp:depth=10", 1, 51},
    {"bpfig52", "twinsine2", 256, "dct:factor=4", 10, 52},
    {"bpfig53", "blocks", 1024, "jump+wavelet:filter=sym8,levels=7", 7, 53},
    {"bpfig54", "cusp", 1024, "jump+wavelet:filter=sym8,levels=7", 7, 54},
}};

// At other lengths than a power of two, these are the first samples of the next one.
Vector packet_sum(std::size_t length, std::size_t count) {
  const std::size_t m = std::max<std::size_t>(std::bit_ceil(length), 4);
  const std::size_t depth = std::bit_width(m) - 1;
  const std::size_t level = depth / 2;
  const std::size_t p = m >> level;
  const std::size_t q = level * m + m / 2 - p / 2;
  const std::array atoms{q - 1, q, q + p, q + p + 1, m / 2 - 1, depth * m + m / 2 - 1};
  const OperatorPtr packets = wavelet_packets(m, "sym8", depth);
  Vector coefficients(packets->columns());
  for (std::size_t k = 0; k < count; ++k) coefficients[atoms[k]] += 1;
  Vector samples(m);
  packets->apply(coefficients, samples);
  samples.resize(length);
  return samples;
}

Vector clean_signal(std::string_view name, std::size_t length) {
  for (const auto& [element, count] : elements) {
    if (element == name) return packet_sum(length, count);
  }
  const auto* const formula = std::find_if(formulas.begin(), formulas.end(),
                                           [&](const Formula& f) { return f.name == name; });
  if (formula == formulas.end())
    throw InputError(
        fmt::format("unknown signal '{}'; choose from {}", name, joined(test_signal_names())));
  Vector samples(length);
  const auto m = static_cast<double>(length);
  for (std::size_t k = 0; k < length; ++k) {
    const auto i = static_cast<double>(k + 1);
    samples[k] = formula->value({i, m, i / m});
  }
  return samples;
}

void add_noise(const Problem& problem, View samples) {
  const double average = mean(samples);
  double variance = 0;
  for (const double sample : samples)
    variance += square(sample - average) / static_cast<double>(samples.size());
  Random random(problem.seed);
  for (double& sample : samples)
    sample += std::sqrt(variance) / problem.signal_to_noise * random.normal();
}

}  // namespace

std::vector<std::string_view> test_signal_names() {
  std::vector<std::string_view> names;
  names.reserve(elements.size() + formulas.size() + problems.size());
  for (const auto& element : elements) names.push_back(element.first);
  for (const Formula& formula : formulas) names.push_back(formula.name);
  for (const Problem& problem : problems) names.push_back(problem.name);
  return names;
}

TestSignal test_signal(std::string_view name, std::size_t length) {
  if (length > longest_signal)
    throw InputError(
        fmt::format("a test signal may have up to {} samples, not {}", longest_signal, length));
  const std::string lowered = lower_case(name);
  for (const Problem& problem : problems) {
    if (problem.name != lowered) continue;
    TestSignal signal{clean_signal(problem.signal, length > 0 ? length : problem.length),
                      std::string(problem.dictionary)};
    if (problem.signal_to_noise > 0) add_noise(problem, signal.samples);
    return signal;
  }
  return {clean_signal(lowered, length > 0 ? length : usual_length), {}};
}

}  // namespace krylp
