// Self-contained HTML pages: no script, no link, and nothing to fetch.
#pragma once

#include <krylp/basis_pursuit.hpp>

#include "atomizer/spec.hpp"
#include "formats/model.hpp"

namespace krylp::report {

struct RecoveryReport {
  std::string title;
  std::string spec;
  const std::vector<DictionaryPart>& parts;
  Domain domain;
  ConstView b;
  ConstView fitted;                       ///< S Φ c.
  std::span<const std::size_t> observed;  ///< Where b lies in the signal; empty if it is all of it.
  bool is_sensed;                         ///< b is not samples of the signal.
  ConstView reconstruction;
  const Recovery& result;
  const std::vector<Progress>& history;
};

[[nodiscard]] std::string recover_page(const RecoveryReport& report);

[[nodiscard]] std::string solve_page(const std::string& title, const formats::Model& model,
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
