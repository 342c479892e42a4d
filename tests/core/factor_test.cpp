#include <hwy/targets.h>

#include "factor/normal_factor.hpp"
#include "support.hpp"

using namespace krylp;
using namespace krylp::test;

namespace {

/// Columns with a few entries near each other, some with many, and the identity.
Matrix of_mixed_lengths(std::size_t rows, std::size_t entries, Random& random) {
  Matrix a{rows, 3 * rows};
  for (std::size_t j = 0; j < rows; ++j) a(j, j) = 1;
  for (std::size_t j = rows; j < a.columns; ++j) {
    const std::size_t centre = random.below(rows);
    const std::size_t count = j % 97 == 0 ? rows : entries;
    for (std::size_t k = 0; k < count; ++k)
      a((centre + random.below(3 * count)) % rows, j) = random.normal();
  }
  return a;
}

/// Of one direct solve, with no refinement to hide an error in the factor.
double residual_of(NormalFactor& factor, const Matrix& a, Random& random) {
  Values theta(a.columns);
  for (double& weight : theta) weight = std::exp(random.normal());
  factor.factor(theta, 0);
  const Values b = gaussian_vector(a.rows, random);
  Values y = b;
  factor.solve(y);
  Values weighted = a.transpose_times(y);
  for (std::size_t j = 0; j < a.columns; ++j) weighted[j] *= theta[j];
  return distance(a.times(weighted), b);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(factors)

BOOST_AUTO_TEST_CASE(dense_and_sparse_factors_invert_on_every_instruction_set) {
  const Options options;
  SolveContext context(options);
  Random random(1);
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const std::size_t entries : {2, 5, 14, 40}) {
      const Matrix a = of_mixed_lengths(20 + random.below(60) + 10 * entries, entries, random);
      const OperatorPtr stored = a.sparse();
      BOOST_CHECK_LT(residual_of(*make_sparse_factor(*stored, 1e9, context), a, random), 1e-9);
      BOOST_CHECK_LT(residual_of(*make_dense_factor(*stored), a, random), 1e-9);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

BOOST_AUTO_TEST_SUITE_END()
