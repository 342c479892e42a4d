#include "synthesis/continuation.hpp"

#include "support/parallel.hpp"

namespace krylp {
namespace {

// The next λ is one of these fractions of the largest correlation. A lower one is quicker, but may
// let too many coefficients in. The lowest is taken that lets in no more than the fraction of the
// rows below.
constexpr std::array<double, 4> bold_fractions{0.3, 0.45, 0.6, 0.75};
constexpr double cautious_fraction = 0.9;
constexpr double crowded_fraction = 0.3;
// From this multiple of one column's curvature on, the columns are so alike that the steps cannot
// keep up with a quickly falling λ.
constexpr double coherent_curvature = 2;

}  // namespace

double continued_lambda(const Problem& problem, ConstView correlation, double curvature,
                        std::size_t nonzeros) {
  const Penalty& penalty = *problem.penalty;
  const double largest = penalty.gauge(correlation);
  if (curvature > coherent_curvature * square(problem.column_norm))
    return cautious_fraction * largest;
  const auto admitted = sum_of_pieces(penalty.groups().count(), [&](Piece piece) {
    std::array<double, bold_fractions.size()> counts{};
    for (std::size_t g = piece.begin; g < piece.end; ++g) {
      const double size = penalty.dual_norm(g, correlation);
      const double bar = largest * penalty.weight(g);
      for (std::size_t k = 0; k < counts.size(); ++k)
        counts[k] += size > bold_fractions[k] * bar ? 1 : 0;
    }
    return counts;
  });
  const double room = crowded_fraction * static_cast<double>(problem.b.size()) *
                      static_cast<double>(penalty.groups().count()) /
                      static_cast<double>(correlation.size());
  // The larger the support, the more steps it needs to follow λ.
  const double fullness =
      static_cast<double>(nonzeros) / (crowded_fraction * static_cast<double>(problem.b.size()));
  const double least = std::lerp(bold_fractions[0], cautious_fraction, std::min(1.0, fullness));
  for (std::size_t k = 0; k < admitted.size(); ++k) {
    if (admitted[k] <= room) return std::max(least, bold_fractions[k]) * largest;
  }
  return cautious_fraction * largest;
}

}  // namespace krylp
