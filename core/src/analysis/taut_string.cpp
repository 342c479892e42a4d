#include "analysis/taut_string.hpp"

#include <array>
#include <deque>
#include <krylp/options.hpp>

namespace krylp {
namespace {

/// A point where the string may bend: one end of the opening after sample `end` − 1.
struct Corner {
  double along, height;
  std::size_t end;
  double tension;  ///< The height less that of the opening's middle.
};

/// Whether the line from `from` to `to` is steeper than that from `from` to `other`, or for a
/// negative `side` less steep.
bool is_steeper(double side, const Corner& from, const Corner& to, const Corner& other) {
  return side * ((to.height - from.height) * (other.along - from.along) -
                 (other.height - from.height) * (to.along - from.along)) >
         0;
}

/// The shortest path through the openings so far is known up to its last bend. From there, one
/// convex chain leads to each end of the last opening.
class Funnel {
 public:
  void pass(const Corner& middle, double half_width) {
    for (const double side : {1.0, -1.0})
      add(side, {middle.along, middle.height + side * half_width, middle.end, side * half_width});
  }

  /// After an opening of no width, both chains are the straight line to it.
  std::vector<Corner> finish(const Corner& last) {
    pass(last, 0);
    if (bends_.back().end < last.end) bends_.push_back(last);
    return std::move(bends_);
  }

 private:
  void add(double side, const Corner& corner) {
    std::deque<Corner>& own = chains_[side > 0 ? 0 : 1];
    std::deque<Corner>& other = chains_[side > 0 ? 1 : 0];
    while (!own.empty() && !is_steeper(side, own.size() > 1 ? own[own.size() - 2] : bends_.back(),
                                       corner, own.back()))
      own.pop_back();
    while (own.empty() && !other.empty() && other.front().end < corner.end &&
           is_steeper(side, bends_.back(), other.front(), corner)) {
      bends_.push_back(other.front());
      other.pop_front();
    }
    own.push_back(corner);
  }

  std::vector<Corner> bends_{Corner{}};
  std::array<std::deque<Corner>, 2> chains_;
};

// Between samples that are not measured the string has no length, so only the narrowest opening
// there counts.
std::vector<Corner> bends_of(const TautString& string) {
  Funnel funnel;
  Corner here{};
  Corner narrowest{};
  double half_width = infinity;
  for (std::size_t k = 0; k < string.targets.size(); ++k) {
    if (string.curvatures[k] > 0) {
      if (half_width < infinity && here.along > 0) funnel.pass(narrowest, half_width);
      half_width = infinity;
    }
    here = {here.along + string.curvatures[k], here.height + string.targets[k], k + 1, 0};
    if (k < string.weights.size() && string.weights[k] < half_width)
      std::tie(narrowest, half_width) = std::pair(here, string.weights[k]);
  }
  return funnel.finish(here);
}

}  // namespace

// The running sums have lost digits, so each level comes from the sums over its own stretch.
TautString::Answer TautString::solve() const {
  Answer answer{zeros(targets.size()), zeros(weights.size())};
  const std::vector<Corner> bends = bends_of(*this);
  for (std::size_t bend = 1; bend < bends.size(); ++bend) {
    const Corner& from = bends[bend - 1];
    const Corner& to = bends[bend];
    double length = 0;
    double rise = to.tension - from.tension;
    for (std::size_t k = from.end; k < to.end; ++k) {
      length += curvatures[k];
      rise += targets[k];
    }
    const double level = length > 0 ? rise / length : 0;
    double tension = from.tension;
    for (std::size_t k = from.end; k < to.end; ++k) {
      answer.x[k] = level;
      tension += curvatures[k] * level - targets[k];
      if (k < weights.size())
        answer.tensions[k] =
            k + 1 == to.end ? to.tension : std::clamp(tension, -weights[k], weights[k]);
    }
  }
  return answer;
}

}  // namespace krylp
