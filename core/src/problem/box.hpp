#pragma once

#include <krylp/options.hpp>

#include "support/vectors.hpp"

namespace krylp {

/// lower ≤ x ≤ upper. Each side has one value for all entries, or one for each.
struct Box {
  Vector lowers{-infinity};
  Vector uppers{infinity};

  [[nodiscard]] double lower(std::size_t j) const { return lowers[lowers.size() > 1 ? j : 0]; }
  [[nodiscard]] double upper(std::size_t j) const { return uppers[uppers.size() > 1 ? j : 0]; }
  [[nodiscard]] double nearest(std::size_t j, double value) const {
    return smaller(larger(value, lower(j)), upper(j));
  }
  [[nodiscard]] bool is_free(std::size_t j) const {
    return lower(j) == -infinity && upper(j) == infinity;
  }
  /// Whether entry j is at most asked to have a sign, or to be zero.
  [[nodiscard]] bool is_cone(std::size_t j) const {
    return (lower(j) == 0 || lower(j) == -infinity) && (upper(j) == 0 || upper(j) == infinity);
  }
  /// How many entries must be looked at to know them all.
  [[nodiscard]] std::size_t distinct() const { return std::max(lowers.size(), uppers.size()); }

  /// Moves x into the box, and puts the entries that are within rounding of a bound on it.
  void snap(View x) const {
    if (distinct() == 1 && is_free(0)) return;
    const double noise = 4 * machine_epsilon * max_abs(x);
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (x[j] < lower(j) + noise) x[j] = lower(j);
      if (x[j] > upper(j) - noise) x[j] = upper(j);
    }
  }

  /// The bounds of these entries, in their order.
  [[nodiscard]] Box of(std::span<const std::size_t> entries) const {
    if (distinct() == 1) return *this;
    Box some{Vector(entries.size()), Vector(entries.size())};
    for (std::size_t k = 0; k < entries.size(); ++k) {
      some.lowers[k] = lower(entries[k]);
      some.uppers[k] = upper(entries[k]);
    }
    return some;
  }
};

}  // namespace krylp
