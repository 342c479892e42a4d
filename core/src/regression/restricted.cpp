#include "regression/restricted.hpp"

namespace krylp {

// The change is worked out from the steps, since a difference of two objectives would be noise.
bool Restricted::try_point(Vector next) {
  if (!all_finite(next)) return false;
  penalty.confine(next);
  Vector steps = next;
  add_scaled(-1, x, steps);
  double rise = 0;
  for (std::size_t g = 0; g < penalty.groups().count(); ++g) {
    double squares_rise = 0;
    for (std::size_t k = penalty.groups().first(g); k < penalty.groups().first(g + 1); ++k)
      squares_rise += steps[k] * (x[k] + next[k]);
    if (squares_rise != 0)
      rise += squares_rise *
              (threshold(g) / (penalty.size(g, x) + penalty.size(g, next)) + ridge(g) / 2);
  }
  flops += held.move_flops() * static_cast<double>(count_nonzeros(steps));
  if (!held.try_move(steps, -rise)) return false;
  x = std::move(next);
  return true;
}

}  // namespace krylp
