// Linear and quadratic programs whose status is known by construction, and a checker that shares
// no code with the solver.
#pragma once

#include "support.hpp"

namespace krylp::test {

struct AwkwardProgram {
  Matrix a{0, 0};
  Matrix q{0, 0};         ///< Empty for a linear program.
  LinearProgram program;  ///< Without its matrices.
  Status status = Status::optimal;
  double optimum = 0;
  double optimum_terms = 0;  ///< The sizes that are summed in it.
  std::string kinds;
};

/// Small whole numbers around a planted optimum or ray, with offsets, caps, penalties or growth of
/// up to 1e12, and perhaps in other units.
[[nodiscard]] AwkwardProgram awkward_program(std::uint64_t seed);
/// The same with a Q that is diagonal or of low rank, and often with no rows or dependent ones.
[[nodiscard]] AwkwardProgram awkward_quadratic_program(std::uint64_t seed);

/// What is wrong with the verdict and its certificate, by the documented rules; empty if nothing.
[[nodiscard]] std::string fault_of(const AwkwardProgram& posed, const LpSolution& solution);

}  // namespace krylp::test
