#include "ipm/pins.hpp"

namespace krylp {

Pins::Pins(const StandardForm& form, const Iterate& point)
    : ratio(point.x.size(), infinity), value(point.x.size()) {
  const auto consider = [&](std::size_t j, double distance, double multiplier, double at) {
    if (!(multiplier > 0 && distance < ratio[j] * multiplier)) return;
    ratio[j] = distance / multiplier;
    value[j] = at;
  };
  for (std::size_t k = 0; k < form.bounds.size(); ++k) {
    const auto [j, sign, limit] = form.bounds[k];
    consider(j, point.slack[k], point.multiplier[k], sign * limit + 0.0);
  }
  const AbsoluteValues& terms = form.absolute_values;
  const ConstView multipliers = point.pairs(form.absolute_stretch()).multiplier;
  for (std::size_t k = 0; k < terms.count(); ++k) {
    const double x = point.x[terms.variable(k)];
    consider(terms.variable(k), std::abs(x), multipliers[x >= 0 ? k : terms.count() + k], 0);
  }
  for (std::size_t k = 0; form.cones && k < form.cones->norms(); ++k) {
    const Piece entries = (*form.cones)[k].entries;
    const double size = norm(entries(ConstView(point.x)));
    const double room = form.cones->dual_room(point.pairs(form.cone_stretch()), k);
    for (std::size_t j = entries.begin; j < entries.end; ++j) consider(j, size, room, 0);
  }
}

}  // namespace krylp
