// Dense references, computed apart from the library.
#pragma once

#include <boost/test/unit_test.hpp>
#include <krylp/krylp.hpp>

#include "support/random.hpp"

namespace krylp::test {

using Values = std::vector<double>;

inline constexpr std::array every_solver{LinearSolver::automatic, LinearSolver::cgne,
                                         LinearSolver::mrne,      LinearSolver::abgmres,
                                         LinearSolver::cholesky,  LinearSolver::matrix_free};

struct Matrix {
  std::size_t rows, columns;
  Values values = Values(rows * columns);

  double& operator()(std::size_t i, std::size_t j) { return values[i * columns + j]; }
  double operator()(std::size_t i, std::size_t j) const { return values[i * columns + j]; }
  [[nodiscard]] Values times(const Values& x) const;
  [[nodiscard]] Values transpose_times(const Values& y) const;
  /// The pseudo-inverse times b.
  [[nodiscard]] Values minimum_norm(const Values& b) const;

  [[nodiscard]] OperatorPtr dense() const { return dense_matrix(rows, columns, values); }
  [[nodiscard]] OperatorPtr sparse() const;
  /// With the two products and nothing else.
  [[nodiscard]] OperatorPtr bare() const;
};

[[nodiscard]] Matrix entries_of(const LinearOperator& a);
[[nodiscard]] Matrix gaussian_matrix(std::size_t rows, std::size_t columns, Random& random);
[[nodiscard]] Values gaussian_vector(std::size_t size, Random& random);
[[nodiscard]] Values spikes(std::size_t size, std::size_t count, Random& random);
[[nodiscard]] Values times(const LinearOperator& a, const Values& x);
[[nodiscard]] Values transpose_times(const LinearOperator& a, const Values& y);

[[nodiscard]] double inner(const Values& a, const Values& b);
[[nodiscard]] double distance(const Values& a, const Values& b);  ///< In the max-norm; NaN spreads.

/// The worst of the gap and residuals of a recovery, from their definitions.
[[nodiscard]] double certificate_error(const LinearOperator& a, const Values& b,
                                       const RecoveryOptions& options, const Recovery& result);

/// Solves, and checks that the result is optimal by the measure above.
Recovery certified(const LinearOperator& a, const Values& b, const RecoveryOptions& options = {});
[[nodiscard]] RecoveryOptions with(LinearSolver solver);
[[nodiscard]] std::size_t nonzeros(const Values& x);

/// How many seeds a property test tries: `usual`, times KRYLP_TEST_EFFORT if that is set.
[[nodiscard]] std::uint64_t seeds(std::uint64_t usual);

/// The calls of operator new on this thread so far.
[[nodiscard]] std::size_t allocations();

/// A predicate for BOOST_CHECK_EXCEPTION.
struct Mentions {
  std::string_view words;
  bool operator()(const std::exception& error) const {
    return std::string_view(error.what()).find(words) != std::string_view::npos;
  }
};

}  // namespace krylp::test
