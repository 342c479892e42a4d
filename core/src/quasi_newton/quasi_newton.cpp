#include "quasi_newton/quasi_newton.hpp"

#include "analysis/flat_point.hpp"
#include "analysis/multiplier_repair.hpp"
#include "quasi_newton/model_problem.hpp"
#include "support/scratch.hpp"
#include "synthesis/continuation.hpp"
#include "synthesis/first_order.hpp"

namespace krylp {
namespace {

// Three pairs did as well on full scans and blurs, but not on a scan over 60°.
constexpr std::size_t remembered_pairs = 5;
// The first model is minimised by this many steps of ADMM.
constexpr double first_model_steps = 10;
// Later models get more, as the differences that are still undecided get smaller: twice as many
// after this many quasi-Newton steps.
constexpr double steps_to_double = 50;
// No model gets more than this many.
constexpr double most_model_steps = 40;
// ADMM's ρ grows with the square root of the quasi-Newton steps over this number.
constexpr double steps_to_grow = 15;
// Where products are cheap, this fraction of those steps takes the least time.
constexpr double cheap_fraction = 0.5;
// A model in a cosine basis has the likeness of the columns in it already, so its steps keep up
// with a λ of this fraction of the largest correlation.
constexpr double basis_lambda_fraction = 0.1;
// The first guess inverts the spectrum down to about this fraction of its usual size.
constexpr double guess_damping = 0.01;
// A step that raises the objective is halved at most this often. What is left of a rise is the
// ripple of an inexact solve, and goes with the next.
constexpr int most_halvings = 2;
// A pair is rounding, and is not learnt, if its two curvatures differ by more than this fraction.
constexpr double pair_accuracy = 1e-2;
// A round has this many steps, and one more for each so many before it.
constexpr std::size_t shortest_round = 4;
constexpr std::size_t steps_per_added_step = 12;
// The repair of a dual point takes this many rounds for each step of ADMM on a model.
constexpr double repair_rounds_per_step = 1.5;
// Once the tolerance is met, this many more rounds may be spent on finding exact zeros.
constexpr int most_extra_rounds = 2;
// From this many steps on, the method has stalled if doubling them leaves this much of the error.
constexpr std::size_t patience = 200;
constexpr double stalled_fraction = 0.8;
// The forecast is trusted from this fraction of the budget on.
constexpr double forecast_fraction = 0.125;

/// A point with what its two products give.
struct Iterate {
  Vector x, ax, correlation;
};

class QuasiNewton {
 public:
  QuasiNewton(Incumbent& incumbent, const Spectrum& spectrum, ConstView start,
              SolveContext& context)
      : incumbent_(incumbent),
        problem_(incumbent.problem()),
        context_(context),
        spectrum_(spectrum),
        model_(spectrum.diagonal(), remembered_pairs,
               problem_.analysis == nullptr ? CurvatureModel::Scaling::along_step
                                            : CurvatureModel::Scaling::along_change),
        now_(first_iterate(start)),
        next_(now_),
        x_spectrum_(transformed(now_.x)),
        correlation_spectrum_(transformed(now_.correlation)),
        curvature_(mean(spectrum.diagonal())),
        inner_(problem_, spectrum, is_cold() ? first_guess() : now_.x, incumbent.p()),
        lambda_(first_lambda()) {
    if (problem_.analysis != nullptr) repair_.emplace(problem_);
  }

  void run(double budget) {
    for (int extra_rounds = 0;
         !incumbent_.done() && extra_rounds <= most_extra_rounds && is_promising(budget);) {
      context_.begin_iteration();
      context_.use_method("quasi-newton");
      const std::size_t end = steps_ + shortest_round + steps_ / steps_per_added_step;
      while (steps_ < end && !incumbent_.done()) step();
      if (repair_) review();
      errors_.emplace_back(steps_, worst_error(incumbent_.quality()));
      context_.end_iteration(incumbent_.reported_quality());
      if (incumbent_.finished()) ++extra_rounds;
    }
  }

 private:
  [[nodiscard]] bool is_cold() const { return max_abs(now_.x) == 0; }

  [[nodiscard]] Vector transformed(ConstView x) const {
    Vector values = zeros(spectrum_.size());
    spectrum_.transform(x, values);
    return values;
  }

  [[nodiscard]] Vector residual(const Iterate& point) const {
    Vector values = copied(problem_.b);
    add_scaled(-1, point.ax, values);
    return values;
  }

  void evaluate(Iterate& point) const {
    problem_.a->apply(point.x, point.ax);
    problem_.a->apply_transpose(residual(point), point.correlation);
  }

  [[nodiscard]] Iterate first_iterate(ConstView start) const {
    Iterate point{zeros(problem_.a->columns()), zeros(problem_.b.size()),
                  copied(problem_.correlations)};
    assign(start, point.x);
    problem_.penalty->confine(point.x);
    if (max_abs(point.x) > 0) evaluate(point);
    return point;
  }

  /// A damped inverse of the spectrum, which is sparse in no sense, and so not for synthesis.
  [[nodiscard]] Vector first_guess() const {
    Vector x = zeros(now_.x.size());
    if (problem_.analysis == nullptr) return x;
    const ConstView diagonal = spectrum_.diagonal();
    const double damping = guess_damping * std::sqrt(max_abs(diagonal) * mean(diagonal));
    Vector values = correlation_spectrum_;
    for (std::size_t k = 0; k < values.size(); ++k) values[k] /= diagonal[k] + damping;
    spectrum_.invert(values, x);
    return x;
  }

  // At the answer the residual is λ y, and Aᵀy has about the size of the weights.
  [[nodiscard]] double first_lambda() const {
    if (problem_.analysis == nullptr && is_cold()) return infinity;
    if (problem_.loss.is_squares()) return problem_.loss.lambda();
    const double known = norm(incumbent_.y());
    return problem_.loss.sigma() /
           (known > 0 && !is_cold()
                ? known
                : std::sqrt(static_cast<double>(problem_.b.size())) / problem_.column_norm);
  }

  [[nodiscard]] std::size_t model_steps() const {
    const double wanted = first_model_steps * (1 + static_cast<double>(steps_) / steps_to_double);
    // Under synthesis each step also transforms by the dictionary, and so costs as much as a
    // product with any of krylp's own operators.
    const bool spares_calls =
        problem_.is_expensive && (problem_.analysis != nullptr || !problem_.is_built_in);
    return static_cast<std::size_t>(std::min(most_model_steps, wanted) *
                                    (spares_calls ? 1 : cheap_fraction));
  }

  /// Lowers λ as the correlations fall, which keeps the support small. Returns whether it is still
  /// on its way.
  bool continue_lambda(double residual_norm) {
    if (problem_.analysis != nullptr || has_arrived_) return false;
    const double largest = problem_.penalty->gauge(now_.correlation);
    const double next = std::min(
        lambda_, spectrum_.has_basis() ? basis_lambda_fraction * largest
                                       : continued_lambda(problem_, now_.correlation, curvature_,
                                                          count_nonzeros(now_.x)));
    const double goal = problem_.loss.is_squares()
                            ? problem_.loss.lambda()
                            : largest * problem_.loss.sigma() / residual_norm;
    has_arrived_ = next <= goal;
    lambda_ = std::max(next, goal);
    if (!(lambda_ > 0)) lambda_ = problem_.loss.sigma();
    return !has_arrived_;
  }

  void step() {
    const double residual_norm = norm(residual(now_));
    const bool meets_sigma = !continue_lambda(residual_norm) && problem_.loss.is_ball();
    if (steps_ > 0 || problem_.analysis == nullptr)
      inner_.retune(now_.x, curvature_, lambda_,
                    std::sqrt(1 + static_cast<double>(steps_) / steps_to_grow));
    lambda_ = inner_.solve(model_, {x_spectrum_, correlation_spectrum_, residual_norm}, lambda_,
                           meets_sigma, model_steps(), next_.x);
    evaluate(next_);
    ++steps_;
    if (problem_.analysis == nullptr) {
      incumbent_.submit_dual(residual(next_), next_.correlation, 1 / lambda_);
      incumbent_.submit_primal(next_.x, next_.ax);
    }
    advance();
  }

  [[nodiscard]] double objective(const Iterate& point) const {
    const double analysed = problem_.analysis != nullptr ? problem_.analysis->value(point.x) : 0;
    return Loss::squares(lambda_).value(residual(point)) + problem_.penalty->value(point.x) +
           analysed;
  }

  // The products are linear, so the points between two iterates need none of their own.
  void advance() {
    Vector move = transformed(next_.x);
    Vector change = transformed(next_.correlation);
    add_scaled(-1, x_spectrum_, move);
    scale_and_add(correlation_spectrum_, -1, change);
    Vector image = copied(next_.ax);
    add_scaled(-1, now_.ax, image);
    if (const double squares = dot(image, image);
        std::abs(dot(move, change) - squares) < pair_accuracy * squares) {
      model_.learn(move, change);
      curvature_ = std::sqrt(curvature_ * squares / dot(move, move));
    }
    double length = 1;
    const double before = objective(now_);
    for (int k = 0; k < most_halvings && objective(next_) > before; ++k, length /= 2) {
      blend(0.5, now_.x, next_.x);
      blend(0.5, now_.ax, next_.ax);
      blend(0.5, now_.correlation, next_.correlation);
      problem_.penalty->confine(next_.x);
    }
    add_scaled(length, move, x_spectrum_);
    add_scaled(-length, change, correlation_spectrum_);
    std::swap(now_, next_);
  }

  void review() {
    Vector y = residual(now_);
    scale(1 / lambda_, y);
    Vector p = inner_.p();
    const std::vector<char> is_flat = flat_rows(*problem_.analysis->penalty, p);
    const auto rounds =
        static_cast<std::size_t>(repair_rounds_per_step * static_cast<double>(model_steps()));
    incumbent_.submit_interior(now_.x, now_.ax);
    incumbent_.submit_projected_dual(
        repair_->run(std::move(y), std::move(p), inner_.z(), rounds).view());
    if (steps_ >= next_flattening_ || incumbent_.finished()) {
      submit_flat_points(incumbent_, is_flat, copied(now_.x));
      next_flattening_ = steps_ + steps_ / 4;
    }
  }

  // The error falls as a power of the steps.
  [[nodiscard]] bool is_promising(double budget) const {
    const auto steps = static_cast<double>(steps_);
    if (errors_.size() < 2) return true;
    if (problem_.analysis == nullptr && has_arrived_)
      budget = std::min(budget, working_set_products(problem_, count_nonzeros(now_.x)) / 2);
    const double error = errors_.back().second;
    const auto halfway =
        std::ranges::find_if(errors_, [&](const auto& round) { return 2 * round.first >= steps_; });
    const double left = error / halfway->second;
    if (!(lambda_ > 0) || (steps_ >= patience && !(left < stalled_fraction))) return false;
    if (steps < forecast_fraction * budget || halfway->first == steps_) return true;
    const double power = std::log(left) / std::log(static_cast<double>(halfway->first) / steps);
    return power * std::log(budget / steps) >= std::log(error / incumbent_.tolerance());
  }

  Incumbent& incumbent_;
  const Problem& problem_;
  SolveContext& context_;
  const Spectrum& spectrum_;
  CurvatureModel model_;
  Iterate now_, next_;
  Vector x_spectrum_, correlation_spectrum_;
  double curvature_;  ///< Of A along the last few steps.
  ModelProblem inner_;
  std::optional<MultiplierRepair> repair_;
  double lambda_;
  bool has_arrived_ = false;  ///< Continuation has brought λ to its goal.
  std::size_t steps_ = 0;
  std::size_t next_flattening_ = 0;
  std::vector<std::pair<std::size_t, double>> errors_;
};

}  // namespace

bool suits_quasi_newton(const Problem& problem) {
  const Analysis* const analysis = problem.analysis;
  return (problem.loss.is_squares() || problem.loss.is_ball()) &&
         (analysis == nullptr || (analysis->gram && !analysis->penalty->has_infinite_weights()));
}

void run_quasi_newton(Incumbent& incumbent, const Spectrum& spectrum, ConstView start,
                      double budget, SolveContext& context) {
  QuasiNewton(incumbent, spectrum, start, context).run(budget);
}

}  // namespace krylp
