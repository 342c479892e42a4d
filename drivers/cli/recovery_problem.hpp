#pragma once

#include <krylp/basis_pursuit.hpp>

#include "cli/measurements.hpp"
#include "cli/penalty_spec.hpp"

namespace krylp::cli {

/// The options of `krylp recover` that name no file. Throws InputError for any that clash.
[[nodiscard]] RecoveryOptions read_recovery_options(const Arguments& arguments);

/// One signal's problem, with all of its files read.
struct RecoveryProblem {
  RecoveryProblem(const Arguments& arguments, RecoveryOptions common, const formats::Matrix& matrix,
                  formats::Notes& notes);

  /// Φc, or x itself under an analysis penalty.
  [[nodiscard]] formats::Signal reconstruction(const Recovery& result) const;
  /// What is penalised: c, or D x.
  [[nodiscard]] formats::Signal coefficients(const Recovery& result) const;
  /// What the answer gives in place of b.
  [[nodiscard]] formats::Signal fitted(const Recovery& result) const;
  /// Numbers laid out as those are.
  [[nodiscard]] formats::Signal like_measurements(std::vector<double> values) const;
  [[nodiscard]] formats::Signal like_coefficients(std::vector<double> values) const;
  [[nodiscard]] formats::Signal like_reconstruction(std::vector<double> values) const;
  [[nodiscard]] std::size_t unknowns() const;

  Measurements measured;
  std::vector<DictionaryPart> parts;  ///< Empty if the penalty uses no dictionary.
  PenaltySpec penalty;
  std::string spec;
  OperatorPtr phi, a;
  RecoveryOptions options;
  bool has_complex_coefficients = false;

  /// How many coefficients each channel has.
  [[nodiscard]] std::size_t atoms() const;

 private:
  /// The grid on which this many values lie: the domain's, if it has as many points.
  [[nodiscard]] Sides sides_for(std::size_t count) const;
  [[nodiscard]] OperatorPtr operator_of(const PenaltyTerm& term, const Arguments& arguments,
                                        formats::Notes& notes) const;
  void read_penalty_files(const Arguments& arguments, formats::Notes& notes);
  void read_bounds(const Arguments& arguments, formats::Notes& notes);
  void read_sample_weights(const Arguments& arguments, formats::Notes& notes);
};

}  // namespace krylp::cli
