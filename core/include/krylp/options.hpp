#pragma once

#include <cstddef>
#include <functional>
#include <limits>
#include <string_view>

/// Marks each function that takes options or returns a result. The tag changes whenever those gain
/// a field, so that a program never runs against a layout that it was not compiled for.
#define KRYLP_LAYOUT [[gnu::abi_tag("layout3")]]

namespace krylp {

/// An absent bound or limit.
inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// How Newton systems are solved. A named method is never swapped for another.
enum class LinearSolver {
  automatic,    ///< Chosen by size, sparsity and the memory limit; may change in mid-solve.
  cgne,         ///< CGNE with NE-SSOR inner iterations.
  mrne,         ///< MRNE with NE-SSOR inner iterations.
  abgmres,      ///< AB-GMRES with NE-SOR inner iterations.
  cholesky,     ///< A Cholesky factorisation that drops tiny pivots.
  matrix_free,  ///< Products only, in O(m + n) memory.
};

/// "auto", "cgne", "mrne", "abgmres", "cholesky" or "matrix-free".
[[nodiscard]] std::string_view to_string(LinearSolver solver);
/// The inverse of to_string. Throws InputError for any other name.
[[nodiscard]] LinearSolver parse_linear_solver(std::string_view name);

/// How good a point is. The gap and the residuals are relative: see docs/results.md.
struct Quality {
  double objective = 0;
  double gap = infinity;
  double primal_residual = infinity;
  double dual_residual = infinity;
};

/// The state after one iteration. Counts and seconds run from the start of the solve.
struct Progress : Quality {
  std::size_t iteration = 0;
  std::size_t krylov_iterations = 0;
  std::size_t products = 0;
  double seconds = 0;
  std::string_view method;  ///< What took this step. Valid for the life of the program.
  /// A forecast of the time to the tolerance, in a first-order run; otherwise infinite.
  double seconds_left = infinity;
};

/// Settings shared by every solve.
struct Options {
  LinearSolver linear_solver = LinearSolver::automatic;
  double tolerance = 1e-8;            ///< For the gap and both residuals, in (0, 1).
  double time_limit = infinity;       ///< Seconds.
  std::size_t max_iterations = 1000;  ///< Interior-point steps plus first-order rounds.
  int threads = 0;                    ///< 0 uses all cores.
  /// Bytes for factors, caches and Krylov bases. 0 means 4 GiB or half the machine, if less.
  std::size_t memory_limit = 0;
  int sweeps = 0;         ///< Inner iterations ℓ of cgne, mrne and abgmres. 0 chooses.
  double relaxation = 0;  ///< Their relaxation ω, in (0, 2). 0 chooses.
  bool presolve = true;   ///< Shrink a stored program, or the rows of a tall recovery, first.

  /// Called after each iteration, on the solving thread. Return false to end as `interrupted`.
  std::function<bool(const Progress&)> on_progress;
  /// Asked many times a second, on the solving thread. Return true to end as `interrupted`.
  std::function<bool()> should_stop;
  /// Called with each of Summary::notes as it arises, on the solving thread.
  std::function<void(std::string_view)> on_note{};
  /// End a linear program on a vertex: values at a bound are exactly on it, and the columns of the
  /// rest are independent.
  bool vertex = false;
  /// On an operator without stored entries, cgne, mrne and abgmres keep the inner products within
  /// blocks of this many rows, and take products for the rest. 0 makes the blocks as large as
  /// memory allows.
  std::size_t block_rows = 0;

  /// Throws InputError, with the valid range, if a value is outside it.
  KRYLP_LAYOUT void validate() const;
};

}  // namespace krylp
