// The first iterates of the three Krylov methods, against a dense transcription of the algorithms
// in Cui, Morikuni, Tsuchiya and Hayami's paper.
#include "support.hpp"

using namespace krylp;
using namespace krylp::test;

namespace {

constexpr std::size_t steps = 4;

Values plus(Values x, double factor, const Values& y) {
  for (std::size_t k = 0; k < x.size(); ++k) x[k] += factor * y[k];
  return x;
}

Values row_of(const Matrix& a, std::size_t i) {
  return {&a.values[i * a.columns], &a.values[i * a.columns] + a.columns};
}

struct System {
  Matrix a;  ///< With rows of unit norm.
  Values f;
  int sweeps;
  double relaxation;

  /// The z of some sweeps of NE-SOR on A Aᵀz = g, each followed by one backward if `symmetric`.
  [[nodiscard]] Values swept(const Values& g, bool symmetric) const {
    Values z(a.rows);
    const auto relax = [&](std::size_t i) {
      z[i] += relaxation * (g[i] - inner(row_of(a, i), a.transpose_times(z)));
    };
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      for (std::size_t i = 0; i < a.rows; ++i) relax(i);
      for (std::size_t i = a.rows; i > 0 && symmetric; --i) relax(i - 1);
    }
    return z;
  }
};

std::vector<Values> cgne_iterates(const System& s) {
  std::vector<Values> iterates{Values(s.a.columns)};
  Values g = s.f;
  Values q = s.a.transpose_times(s.swept(g, true));
  double gamma = inner(g, s.swept(g, true));
  while (iterates.size() <= steps) {
    const double alpha = gamma / inner(q, q);
    iterates.push_back(plus(iterates.back(), alpha, q));
    g = plus(g, -alpha, s.a.times(q));
    const Values z = s.swept(g, true);
    q = plus(s.a.transpose_times(z), inner(g, z) / gamma, q);
    gamma = inner(g, z);
  }
  return iterates;
}

std::vector<Values> mrne_iterates(const System& s) {
  std::vector<Values> iterates{Values(s.a.columns)};
  Values g = s.f;
  Values p = s.a.transpose_times(s.swept(g, true));
  double gamma = inner(p, p);
  while (iterates.size() <= steps) {
    const Values t = s.a.times(p);
    const double alpha = gamma / inner(t, s.swept(t, true));
    iterates.push_back(plus(iterates.back(), alpha, p));
    g = plus(g, -alpha, t);
    const Values q = s.a.transpose_times(s.swept(g, true));
    p = plus(q, inner(q, q) / gamma, p);
    gamma = inner(q, q);
  }
  return iterates;
}

// Iterate k is B u for the u in the Krylov space of A B and f that leaves the least residual.
std::vector<Values> abgmres_iterates(const System& s) {
  std::vector<Values> iterates{Values(s.a.columns)};
  std::vector<Values> directions;
  Values v = s.f;
  for (std::size_t k = 0; k < steps; ++k) {
    Values w = s.a.transpose_times(s.swept(v, false));
    for (const Values& earlier : directions)
      w = plus(w, -inner(s.a.times(w), s.a.times(earlier)), earlier);
    w = plus(Values(w.size()), 1 / std::sqrt(inner(s.a.times(w), s.a.times(w))), w);
    v = s.a.times(w);
    directions.push_back(w);
    iterates.push_back(plus(iterates.back(), inner(s.f, v), w));
  }
  return iterates;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(krylov)

BOOST_AUTO_TEST_CASE(first_iterates_are_those_of_the_paper) {
  for (const auto& [sweeps, relaxation] : {std::pair(1, 1.0), std::pair(3, 1.2)}) {
    Random random(1);
    const Matrix a = gaussian_matrix(30, 70, random);
    const Values b = gaussian_vector(a.rows, random);
    System unit{a, b, sweeps, relaxation};
    for (std::size_t i = 0; i < a.rows; ++i) {
      const double size = std::sqrt(inner(row_of(a, i), row_of(a, i)));
      for (std::size_t j = 0; j < a.columns; ++j) unit.a(i, j) /= size;
      unit.f[i] /= size;
    }
    MinimumNormOptions options;
    options.sweeps = sweeps;
    options.relaxation = relaxation;
    for (const auto& [method, iterates] :
         {std::pair(&cgne, cgne_iterates(unit)), std::pair(&mrne, mrne_iterates(unit)),
          std::pair(&abgmres, abgmres_iterates(unit))}) {
      for (options.max_iterations = 1; options.max_iterations <= steps; ++options.max_iterations) {
        for (const OperatorPtr& form : {a.sparse(), a.bare()})
          BOOST_CHECK_LT(distance(method(*form, b, options).x, iterates[options.max_iterations]),
                         1e-12);
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
