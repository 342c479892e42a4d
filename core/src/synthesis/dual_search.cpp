// Nonlinear conjugate gradients on half the squared distance of Aᵀy from where it must lie. Aᵀy is
// carried along, so line searches need no product.
#include "synthesis/dual_search.hpp"

#include "support/scratch.hpp"

namespace krylp {
namespace {

// Off the support the search aims this far inside the ball at first, to get strictly inside in
// finite time. It aims at the ball itself once the worst distance is this fraction of that.
constexpr double first_margin = 0.03;
constexpr double margin_reached = 0.25;
// The search gives up after this many steps in which the distance has not fallen to this fraction.
constexpr int patience = 15;
constexpr double gaining_fraction = 0.7;
// Newton's method along a line ends when its step changes by less than this fraction.
constexpr int most_line_steps = 5;
constexpr double line_accuracy = 0.05;

using Derivatives = std::array<double, 2>;

/// Where the correlations must lie: at `centre` on the support, and within `radius` of it
/// elsewhere.
class Face {
 public:
  Face(const Penalty& penalty, ConstView x)
      : penalty_(penalty), centre_(x.size()), radius_(penalty.groups().count()) {
    for (const std::size_t j : penalty.support(x)) centre_[j] = x[j];
    for (std::size_t g = 0; g < radius_.size(); ++g) {
      const double size = penalty.size(g, centre_);
      radius_[g] = size > 0 ? 0 : penalty.weight(g);
      for (double& entry : penalty.groups()[g](View(centre_)))
        entry *= size > 0 ? penalty.weight(g) / size : 0;
    }
  }

  void set_margin(double margin) { reach_ = 1 - margin; }

  /// Sets `out` to the correlations less their nearest point of the face.
  void miss(ConstView aty, View out) const {
    for_pieces(radius_.size(), out.size(), [&](Piece piece) {
      if (penalty_.is_scalar()) {
        for (std::size_t j = piece.begin; j < piece.end; ++j) out[j] = scalar_miss(j, aty[j]);
        return;
      }
      for (std::size_t g = piece.begin; g < piece.end; ++g) {
        const Piece entries = penalty_.groups()[g];
        for (std::size_t j = entries.begin; j < entries.end; ++j) out[j] = aty[j] - centre_[j];
        const double fraction = missed_fraction(g, square(penalty_.size(g, out)));
        for (double& entry : entries(out)) entry *= fraction;
      }
    });
  }

  /// The slope and curvature of half the squared distance, at aty + step · along.
  [[nodiscard]] Derivatives derivatives(ConstView aty, ConstView along, double step) const {
    return sum_of_pieces(radius_.size(), [&](Piece piece) {
      return penalty_.is_scalar() ? scalar_derivatives(piece, aty, along, step)
                                  : group_derivatives(piece, aty, along, step);
    });
  }

 private:
  [[nodiscard]] double scalar_miss(std::size_t j, double correlation) const {
    const double radius = reach_ * radius_[j];
    const double offset = correlation - centre_[j];
    const bool is_blocked =
        penalty_.has_bounds() && centre_[j] == 0 && penalty_.dual_norm(j, offset) < 0;
    return is_blocked ? 0 : offset - smaller(larger(offset, -radius), radius);
  }

  [[nodiscard]] double missed_fraction(std::size_t g, double squares) const {
    const double radius = reach_ * radius_[g];
    return squares > square(radius) ? 1 - radius / std::sqrt(squares) : 0;
  }

  [[nodiscard]] Derivatives scalar_derivatives(Piece piece, ConstView aty, ConstView along,
                                               double step) const {
    double slope = 0;
    double curvature = 0;
#pragma omp simd reduction(+ : slope, curvature)
    for (std::size_t j = piece.begin; j < piece.end; ++j) {
      const double error = scalar_miss(j, aty[j] + step * along[j]);
      const double rate = error != 0 ? along[j] : 0;
      slope += error * rate;
      curvature += rate * rate;
    }
    return {slope, curvature};
  }

  [[nodiscard]] Derivatives group_derivatives(Piece piece, ConstView aty, ConstView along,
                                              double step) const {
    Derivatives sums{};
    for (std::size_t g = piece.begin; g < piece.end; ++g) {
      double squares = 0;
      double radial = 0;
      double speed = 0;
      for (std::size_t j = penalty_.groups().first(g); j < penalty_.groups().first(g + 1); ++j) {
        const double offset = aty[j] + step * along[j] - centre_[j];
        squares += square(offset);
        radial += offset * along[j];
        speed += square(along[j]);
      }
      const double fraction = missed_fraction(g, squares);
      if (fraction > 0)
        sums = {sums[0] + fraction * radial,
                sums[1] + fraction * speed + (1 - fraction) * square(radial) / squares};
    }
    return sums;
  }

  const Penalty& penalty_;
  Vector centre_, radius_;
  double reach_ = 1;
};

class DualSearch {
 public:
  DualSearch(Incumbent& incumbent, ConstView x, ConstView y, std::size_t budget,
             SolveContext& context)
      : incumbent_(incumbent),
        a_(*incumbent.problem().a),
        context_(context),
        last_product_(context.products + budget),
        face_(*incumbent.problem().penalty, x),
        y_(y.begin(), y.end()),
        aty_(x.size()),
        miss_(x.size()),
        gradient_(y.size()),
        previous_gradient_(y.size()),
        direction_(y.size()) {
    a_.apply_transpose(y_, aty_);
  }

  /// Returns when the worst distance is below `enough`, or no longer falls.
  void approach(double margin, double enough) {
    face_.set_margin(margin);
    previous_gamma_ = infinity;
    double milestone = infinity;
    for (int idle = 0; idle <= patience && context_.products < last_product_; ++idle) {
      face_.miss(aty_, miss_);
      const double worst = max_abs(miss_);
      if (worst < incumbent_.tolerance()) submit();
      if (worst < enough || incumbent_.finished()) return;
      if (const double distance = norm(miss_); distance < gaining_fraction * milestone) {
        milestone = distance;
        idle = 0;
      }
      if (!descend()) return;
      ++context_.krylov_iterations;
    }
  }

  void submit() { incumbent_.submit_dual(y_, aty_); }

 private:
  // A step of Polak and Ribière's method. Returns whether it moved.
  bool descend() {
    gradient_.swap(previous_gradient_);
    a_.apply(miss_, gradient_);
    const double gamma = dot(gradient_, gradient_);
    scale_and_add(gradient_,
                  std::max(0.0, (gamma - dot(gradient_, previous_gradient_)) / previous_gamma_),
                  direction_);
    previous_gamma_ = gamma;
    const Scratch along(aty_.size());
    a_.apply_transpose(direction_, along);
    const double step = line_search(along);
    if (!std::isfinite(step) || step == 0) return false;
    add_scaled(step, direction_, y_);
    add_scaled(step, along, aty_);
    return true;
  }

  [[nodiscard]] double line_search(ConstView along) const {
    double step = 0;
    for (int iteration = 0; iteration < most_line_steps; ++iteration) {
      const auto [slope, curvature] = face_.derivatives(aty_, along, step);
      if (curvature == 0) break;
      step -= slope / curvature;
      if (std::abs(slope / curvature) < line_accuracy * std::abs(step)) break;
    }
    return step;
  }

  Incumbent& incumbent_;
  const LinearOperator& a_;
  SolveContext& context_;
  std::size_t last_product_;
  Face face_;
  Vector y_, aty_, miss_, gradient_, previous_gradient_, direction_;
  double previous_gamma_ = infinity;
};

}  // namespace

void search_for_dual(Incumbent& incumbent, ConstView x, ConstView y, std::size_t budget,
                     SolveContext& context) {
  DualSearch search(incumbent, x, y, budget, context);
  search.approach(first_margin, margin_reached * first_margin);
  if (!incumbent.finished()) search.approach(0, 0);
  search.submit();
}

}  // namespace krylp
