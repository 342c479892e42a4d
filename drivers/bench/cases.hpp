#pragma once

#include <functional>
#include <krylp/basis_pursuit.hpp>

#include "formats/json.hpp"

namespace krylp::bench {

/// One solve, with what the benchmark found when it checked the answer itself.
struct Outcome {
  Summary summary;
  std::size_t rows = 0;
  std::size_t columns = 0;
  /// The status is the expected one, and the certificate or the reference value bears it out.
  bool verified = false;
  /// The solver claimed something that the check contradicts.
  bool wrong = false;
  formats::JsonObject details;
};

/// A problem that is ready to be solved.
struct Instance {
  std::function<Outcome(const Options&)> run;
  /// Writes what a peer needs to solve the same problem, to paths that start with this prefix.
  std::function<void(const std::string&)> export_data;
};

/// Problems are built one at a time, so that each has the memory to itself.
struct Case {
  std::string name;
  std::function<Instance()> load;
};

/// A recovery problem, with what is known of its answer.
struct RecoveryProblem {
  OperatorPtr a;
  std::vector<double> b;
  std::optional<double> lambda;
  /// Adds measures such as the distance from a planted answer.
  std::function<void(const Recovery&, formats::JsonObject&)> assess;
  /// Further arrays for peers, by name.
  std::vector<std::pair<std::string, std::vector<double>>> arrays;
  bool export_matrix = false;
};

/// Checks each answer against its certificate, apart from the solver's own check.
[[nodiscard]] Instance recovery_instance(RecoveryProblem given);

[[nodiscard]] std::vector<Case> bpfig_cases();
/// Spikes measured by a quarter of a DCT of this length.
[[nodiscard]] std::vector<Case> sensing_cases(std::size_t length);
/// The WaveLab recordings and image in `folder`.
[[nodiscard]] std::vector<Case> recording_cases(const std::string& folder);
/// Exact decompositions of whole recordings and an image, from the same folder.
[[nodiscard]] std::vector<Case> decomposition_cases(const std::string& folder);
/// Spikes of several densities, measured by a user's operator.
[[nodiscard]] std::vector<Case> operator_cases(const OperatorPtr& a);

enum class Perturbation { none, rescale, repeat_rows };

/// Every model under `folder`. Without a `reference`, a reference.csv in or above it serves.
[[nodiscard]] std::vector<Case> model_cases(const std::string& folder,
                                            const std::optional<std::string>& reference,
                                            Perturbation perturbation);

}  // namespace krylp::bench
