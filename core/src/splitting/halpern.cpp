#include "splitting/halpern.hpp"

#include "splitting/forecast.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace krylp {
namespace {

// A cycle is the run of steps between two restarts, and a move is the length of one step. A cycle
// ends once its move has fallen to this fraction of its first.
constexpr double sufficient_decay = 0.2;
// It also ends if the move has fallen to this fraction and then rises.
constexpr double necessary_decay = 0.6;
// It always ends once it has lasted this fraction of all the steps so far.
constexpr double longest_cycle_fraction = 0.3;

// The move is measured this many times in the longest cycle, but not in every step, since that
// costs a product.
constexpr std::size_t checks_per_cycle = 8;
constexpr std::size_t fewest_steps_between_checks = 8;
// Between restarts a review comes when the steps have grown by this fraction, which is the most
// that a solve runs on past its tolerance, or loses when it is stopped.
constexpr double review_fraction = 0.06;
constexpr std::size_t fewest_steps_between_reviews = 100;
// A review may take one step of dual repair for this many steps of the engine since the last
// review. More than 25 in all gained nothing.
constexpr std::size_t steps_per_review_step = 6;
constexpr std::size_t most_review_steps = 25;

// The balance is noisy, so a restart corrects only part of it.
constexpr double balance_exponent = 0.35;
constexpr double largest_correction = 3;
constexpr double distance_exponent = 0.5;
constexpr double largest_distance_correction = 10;

// A point of error e is about as good as that after steps_at_unit_error / √e steps.
constexpr double steps_at_unit_error = 5;
// Longer first cycles would leave the step untuned for too long.
constexpr double longest_head_start = 20000;
// A point with a greater error than this is no better a start than zero.
constexpr double worst_resumable_error = 1e-2;

// M is too small if a move shows so by more than rounding could.
constexpr double metric_slack = 1.001;
constexpr double metric_growth = 1.05;

void copy(const PrimalDual& from, PrimalDual& to) {
  for (const auto half : {&PrimalDual::x, &PrimalDual::y})
    for_pieces((from.*half).size(),
               [&](Piece piece) { assign(piece(ConstView(from.*half)), piece(View(to.*half))); });
}

/// Moves a point halfway to its reflection, which becomes that move. The midpoint of x and 2x⁺ − x
/// is exactly zero wherever x⁺ is.
void go_halfway(View point, View reflection) {
  parallel_for(point.size(), point.size(), [=](std::size_t j) {
    const double from = point[j];
    point[j] = (from + reflection[j]) / 2;
    reflection[j] = point[j] - from;
  });
}

class Halpern {
 public:
  Halpern(Splitting& problem, PrimalDual& reviewed, std::size_t head_start)
      : problem_(problem),
        k_(problem.coupling()),
        point_{copied(reviewed.x), copied(reviewed.y)},
        anchor_{copied(reviewed.x), copied(reviewed.y)},
        next_(reviewed),
        steps_(head_start),
        reviewed_at_(head_start) {}

  /// Runs up to the next review, and restarts there if the cycle is over.
  Splitting::Verdict round() {
    const bool restarting = step_to_review();
    const std::size_t effort =
        (steps_ - std::exchange(reviewed_at_, steps_)) / steps_per_review_step;
    const Splitting::Verdict verdict = problem_.review(next_, std::min(effort, most_review_steps));
    if (restarting && !verdict.finished) restart();
    return verdict;
  }

 private:
  [[nodiscard]] std::size_t longest_cycle() const {
    return static_cast<std::size_t>(longest_cycle_fraction * static_cast<double>(steps_));
  }
  [[nodiscard]] std::size_t check_gap() const {
    return std::max(longest_cycle() / checks_per_cycle, fewest_steps_between_checks);
  }

  /// Returns whether the cycle is over. Its workspace serves the review afterwards.
  bool step_to_review() {
    const Scratch reflected_y(point_.y.size());
    const Scratch reflected_x(point_.x.size());
    const auto review_gap = static_cast<std::size_t>(review_fraction * static_cast<double>(steps_));
    const std::size_t due = steps_ + std::max(review_gap, fewest_steps_between_reviews);
    while (steps_ < due) {
      const std::size_t count = cycle_steps_ == 0 ? 1 : std::min(check_gap(), due - steps_);
      for (std::size_t plain = 1; plain < count; ++plain) step(reflected_x, reflected_y);
      if (cycle_is_over(measured_step(reflected_x, reflected_y))) return true;
    }
    return false;
  }

  void step(View reflected_x, View reflected_y) {
    ++steps_;
    const auto k = static_cast<double>(++cycle_steps_);
    k_.apply_transpose(point_.y, reflected_x);
    problem_.reflect_primal({point_.x.data(), anchor_.x.data(), k / (k + 1)}, reflected_x);
    k_.apply(reflected_x, reflected_y);
    problem_.reflect_dual({point_.y.data(), anchor_.y.data(), k / (k + 1)}, reflected_y);
  }

  /// A step that leaves (x⁺, y⁺) in next_. Returns the length of the move to there, in the norm in
  /// which the map is nonexpansive; infinite if M proved too small for that.
  double measured_step(View x, View y) {
    copy(point_, next_);
    step(x, y);
    go_halfway(next_.x, x);
    go_halfway(next_.y, y);
    const Move move{x, y};
    const Scratch kt_dy(move.x.size());
    k_.apply_transpose(move.y, kt_dy);
    const Splitting::Lengths lengths = problem_.lengths(move, kt_dy);
    if (lengths.coupled > metric_slack * lengths.dual) {
      problem_.enlarge_dual_metric(metric_growth * lengths.coupled / lengths.dual);
      return infinity;
    }
    return std::sqrt(std::max(0.0, lengths.primal + 2 * dot(move.x, kt_dy) + lengths.dual));
  }

  bool cycle_is_over(double move) {
    if (move == infinity) return true;
    if (cycle_steps_ == 1) first_move_ = last_move_ = move;
    const bool rises = move > std::exchange(last_move_, move);
    return cycle_steps_ > 1 &&
           (move <= sufficient_decay * first_move_ ||
            (rises && move <= necessary_decay * first_move_) || cycle_steps_ >= longest_cycle());
  }

  void restart() {
    problem_.retune(next_, anchor_);
    copy(next_, point_);
    copy(next_, anchor_);
    cycle_steps_ = 0;
  }

  Splitting& problem_;
  const LinearOperator& k_;
  PrimalDual point_, anchor_;
  PrimalDual& next_;
  std::size_t steps_, reviewed_at_;
  std::size_t cycle_steps_ = 0;
  double first_move_ = 0;
  double last_move_ = 0;
};

}  // namespace

bool run_splitting(Splitting& problem, PrimalDual& point, const SplittingLimits& limits,
                   SolveContext& context) {
  Halpern halpern(problem, point, limits.head_start);
  Forecast forecast(2 * static_cast<double>(limits.head_start), context);
  double allowance = limits.products;
  bool is_guess = limits.true_products != nullptr;
  const auto is_promising = [&] {
    return limits.ends_quickly ? forecast.may_end_within(allowance)
                               : forecast.is_worth_going_on(allowance);
  };
  while (true) {
    context.begin_iteration();
    context.use_method("splitting");
    const Splitting::Verdict verdict = halpern.round();
    forecast.record(worst_error(verdict.quality));
    if (!verdict.finished && !is_promising() && std::exchange(is_guess, false))
      allowance = limits.true_products();
    const bool goes_on = !verdict.finished && is_promising();
    if (goes_on && allowance == infinity) forecast.warn_if_long();
    if (!goes_on && !verdict.finished) forecast.retract();
    context.end_iteration(verdict.quality, verdict.finished ? 0
                                           : goes_on        ? forecast.seconds_left()
                                                            : infinity);
    if (!goes_on) return verdict.finished;
  }
}

std::size_t steps_worth(double error) {
  if (!(error < worst_resumable_error)) return 0;
  return static_cast<std::size_t>(
      std::min(steps_at_unit_error / std::sqrt(error), longest_head_start));
}

double distance_balance(Splitting& problem, const PrimalDual& point, const PrimalDual& anchor) {
  PrimalDual move = point;
  add_scaled(-1, anchor.x, move.x);
  add_scaled(-1, anchor.y, move.y);
  const Splitting::Lengths lengths = problem.lengths({move.x, move.y}, Vector(move.x.size()));
  const double ratio = std::sqrt(lengths.primal / lengths.dual);
  return ratio > 0 && ratio < infinity
             ? std::clamp(std::pow(ratio, distance_exponent), 1 / largest_distance_correction,
                          largest_distance_correction)
             : 1;
}

double balancing_factor(double primal_error, double dual_error) {
  const double factor = std::pow(dual_error / primal_error, balance_exponent);
  return std::isnan(factor) ? 1 : std::clamp(factor, 1 / largest_correction, largest_correction);
}

}  // namespace krylp
