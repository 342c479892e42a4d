// Self-contained HTML pages: no script, no link, and nothing to fetch.
#pragma once

#include <krylp/basis_pursuit.hpp>
#include <krylp/linear_program.hpp>

#include "atomizer/spec.hpp"
#include "formats/signal.hpp"

namespace krylp::report {

struct PathStep {
  double lambda;
  std::vector<double> coefficients;  ///< As shown_values gives them.
  std::size_t nonzeros;
};

[[nodiscard]] PathStep path_step(double lambda, const formats::Signal& coefficients);

struct RecoveryReport {
  std::string title;
  std::string penalty;
  std::string spec;
  const std::vector<DictionaryPart>& parts;
  Domain domain;
  const formats::Signal& b;
  formats::Signal fitted;                 ///< S Φ c; empty if it is not known.
  std::span<const std::size_t> observed;  ///< Where b lies in the domain; empty if it is all of it.
  bool is_sensed;                         ///< b is not samples of the signal.
  formats::Signal reconstruction;
  formats::Signal coefficients;
  const std::vector<std::string>& names;  ///< Of the atoms, if they have any.
  const Summary& summary;
  const std::vector<Progress>& history;
  std::optional<formats::Signal> zero_filled{};  ///< Sᴴb, for Fourier samples.
  std::vector<PathStep> path{};
  bool has_features = false;  ///< The unknowns multiply the columns of a user's matrix.
  std::vector<double> intercept{};

  [[nodiscard]] bool is_regression() const {
    return has_features && penalty == "l1" && domain.is_signal() && !b.is_complex &&
           !coefficients.is_complex;
  }
};

/// One number for each sample: itself, or the 2-norm of its parts and channels.
[[nodiscard]] std::vector<double> shown_values(const formats::Signal& signal);

[[nodiscard]] std::string recover_page(const RecoveryReport& report);

[[nodiscard]] std::string solve_page(const std::string& title, std::size_t row_count,
                                     const std::vector<std::string>& column_names,
                                     const LpSolution& solution,
                                     const std::vector<Progress>& history);

struct BenchCell {
  Summary summary;
  bool verified = false;
  bool wrong = false;

  /// The iteration count, or a mark that bench_legend explains.
  [[nodiscard]] std::string label() const;
};

inline constexpr std::string_view bench_legend =
    "†-4 stopped short at an error of about 1e-4; t-4 and i-4 met the time or iteration limit "
    "there; WRONG failed its check.";

struct BenchRow {
  std::string name;
  std::size_t rows, columns;
  std::vector<BenchCell> cells;  ///< One for each solver.
};

struct BenchTable {
  std::string title;
  std::vector<std::string> solvers;
  std::vector<BenchRow> rows;

  [[nodiscard]] std::size_t solved(std::size_t solver) const;
};

[[nodiscard]] std::string bench_page(const BenchTable& table);

}  // namespace krylp::report
