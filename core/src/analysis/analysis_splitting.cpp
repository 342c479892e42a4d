// An analysis problem as a saddle point. The engine's dual holds q = −p, in the dual ball. Where
// the proximal map of the loss, the bounds and the ridge together is simple, that is f, and K is D.
// Otherwise f has no loss, K is [D; A], and y follows q.
#include "analysis/analysis_splitting.hpp"

#include "analysis/circulant_splitting.hpp"
#include "operator/probing.hpp"
#include "splitting/halpern.hpp"
#include "support/layouts.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"
#include "support/stack.hpp"

namespace krylp {
namespace {

// The first step, as a fraction of the typical entry of D x over the bound on DᵀD.
constexpr double first_step_fraction = 0.3;
// Denoising is strongly convex, so its step falls as λ times this over the steps taken, as in
// Chambolle and Pock's accelerated method.
constexpr double denoising_pace = 2;

// A resumed analysis problem counts as having taken this many times fewer steps than a synthesis
// problem of the same error would have.
constexpr std::size_t steps_saved = 30;

bool is_identity(const LinearOperator& s) {
  if (s.rows() != s.columns()) return false;
  Vector probe = zeros(s.columns());
  Vector image = zeros(s.rows());
  Random(1).fill(probe);
  s.apply(probe, image);
  return image == probe;
}

// x⁺ = v + fraction · (b − v) with v = x + step · Kᵀy: the data term's proximal map where A is I.
KRYLP_VECTORISED void reflect_toward_data(Piece piece, double step, double fraction,
                                          const double* b, Anchored x, double* kt_y) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j) {
    const double v = x.point[j] + step * kt_y[j];
    x.move(j, kt_y[j] = 2 * (v + fraction * (b[j] - v)) - x.point[j]);
  }
}

// x⁺ = x + step · Kᵀy.
KRYLP_VECTORISED void reflect_freely(Piece piece, double step, Anchored x, double* kt_y) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j)
    x.move(j, kt_y[j] = x.point[j] + 2 * step * kt_y[j]);
}

class AnalysisSplitting final : public Splitting {
 public:
  AnalysisSplitting(AnalysisReferee& referee, double typical_penalty, bool is_denoising,
                    std::size_t head_start)
      : referee_(referee),
        problem_(referee.problem()),
        bounds_and_ridge_(*problem_.penalty),
        a_(*problem_.a),
        d_(*problem_.analysis->d),
        a_metric_(referee.a_metric()),
        d_size_(referee.d_size()),
        is_denoising_(is_denoising),
        y_(zeros(is_penalised_denoising() ? 0 : a_.rows())),
        steps_(head_start),
        step_(first_step_fraction * typical_penalty / d_size_) {
    // Where the loss has no simple proximal map, A joins D in K. The dual metric of each is then
    // doubled, so that together they still bound K Γ Kᵀ.
    if (!is_penalised_denoising() && (!a_metric_.is_exact() || !bounds_and_ridge_.is_null() ||
                                      problem_.loss.outliers() != nullptr)) {
      stack_ = stack_products({borrowed(d_), borrowed(a_)});
      metric_growth_ = 2;
    }
    if (is_penalised_denoising()) step_ = denoising_step(problem_.loss.lambda());
  }

  [[nodiscard]] const LinearOperator& coupling() const override { return stack_ ? *stack_ : d_; }

  void reflect_primal(Anchored x, View kt_y) override {
    ++steps_;
    if (is_penalised_denoising() && !bounds_and_ridge_.is_null()) {
      // The loss and the proximal term are both squares in x, so they add up to one square.
      const double lambda = problem_.loss.lambda();
      for_pieces(kt_y.size(), [&](Piece piece) {
        for (std::size_t j = piece.begin; j < piece.end; ++j)
          kt_y[j] += (problem_.b[j] - x.point[j]) / lambda;
      });
      return bounds_and_ridge_.reflect(step_ * lambda / (step_ + lambda), x, kt_y);
    }
    if (!bounds_and_ridge_.is_null()) return bounds_and_ridge_.reflect(step_, x, kt_y);
    if (is_penalised_denoising()) {
      return for_pieces(kt_y.size(), [&](Piece piece) {
        reflect_toward_data(piece, step_, step_ / (step_ + problem_.loss.lambda()),
                            problem_.b.data(), x, kt_y.data());
      });
    }
    if (!stack_) add_data_term({x.point, kt_y.size()}, kt_y);
    for_pieces(kt_y.size(), [&](Piece piece) { reflect_freely(piece, step_, x, kt_y.data()); });
  }

  void reflect_dual(Anchored y, View image) override {
    const std::size_t split = d_.rows();
    problem_.analysis->penalty->reflect_in_ball(1 / (metric_growth_ * step_ * d_size_), y,
                                                image.first(split));
    if (stack_)
      problem_.loss.reflect_dual(problem_.b, a_metric_, metric_growth_ * step_,
                                 {y.point + split, y.anchor + split, y.keep}, image.subspan(split));
  }

  Lengths lengths(const Move& move, ConstView kt_dy) override {
    const ConstView dq = move.y.first(d_.rows());
    const double dual =
        d_size_ * dot(dq, dq) + (stack_ ? a_metric_.squared_length(move.y.subspan(dq.size())) : 0);
    return {dot(move.x, move.x) / step_, metric_growth_ * step_ * dual, step_ * dot(kt_dy, kt_dy)};
  }

  void enlarge_dual_metric(double factor) override { metric_growth_ *= factor; }

  Verdict review(const PrimalDual& point, std::size_t effort) override {
    return referee_.review(point.x, data_dual(point), ConstView(point.y).first(d_.rows()), effort);
  }

  void retune(const PrimalDual& point, const PrimalDual& anchor) override {
    // Under σ, the residual is λ y.
    const double lambda =
        problem_.loss.is_squares() ? problem_.loss.lambda() : problem_.loss.sigma() / norm(y_);
    step_ = is_denoising_ && !stack_ && lambda < infinity
                ? denoising_step(lambda)
                : step_ * distance_balance(*this, point, anchor);
  }

 private:
  [[nodiscard]] bool is_penalised_denoising() const {
    return is_denoising_ && problem_.loss.is_squares();
  }
  /// The y that goes with this point.
  [[nodiscard]] Vector data_dual(const PrimalDual& point) const {
    if (stack_) return copied(ConstView(point.y).last(a_.rows()));
    if (!is_penalised_denoising()) return copied(y_);
    // With no bounds or ridge, the repair finds the y of denoising from p.
    if (bounds_and_ridge_.is_null()) return zeros(a_.rows());
    Vector y = problem_.residual_at(point.x);
    problem_.loss.to_gradient(y);
    return y;
  }
  [[nodiscard]] double denoising_step(double lambda) const {
    return denoising_pace * lambda / (denoising_pace + static_cast<double>(steps_));
  }

  // The data term's proximal map at v = x + step · Kᵀy is v + step · Aᵀy, for the y that is set
  // here.
  void add_data_term(ConstView x, View kt_y) {
    const Scratch signal(x.size());
    for_pieces(x.size(), [&, step = step_](Piece piece) {
      for (std::size_t j = piece.begin; j < piece.end; ++j) signal[j] = x[j] + step * kt_y[j];
    });
    a_.apply(signal, y_);
    scale_and_add(problem_.b, -1, y_);
    if (problem_.loss.is_ball()) scale(std::max(0.0, 1 - problem_.loss.sigma() / norm(y_)), y_);
    a_metric_.solve(step_, problem_.loss.lambda(), y_);
    a_.apply_transpose(y_, signal);
    add_scaled(1, signal, kt_y);
  }

  AnalysisReferee& referee_;
  const Problem& problem_;
  const Penalty& bounds_and_ridge_;
  const LinearOperator& a_;
  const LinearOperator& d_;
  DualMetric& a_metric_;
  double d_size_;
  bool is_denoising_;
  OperatorPtr stack_;
  Vector y_;  ///< Of the last proximal map of the data term, unless this is denoising with λ.
  std::size_t steps_;
  double step_;
  double metric_growth_ = 1;
};

}  // namespace

// Orthogonal rows give an exact projection, and only differences then still take many steps.
// Denoising and the circulant splitting need no products at all.
bool favours_splitting(const Problem& problem) {
  return has_orthogonal_rows(*problem.a, problem.b, problem.correlations) &&
         (!problem.is_expensive || problem.analysis->differences == nullptr ||
          is_identity(*problem.a) || is_circulant(problem));
}

void split_analysis(Incumbent& incumbent, SplittingLimits limits, SolveContext& context) {
  const Problem& problem = incumbent.problem();
  AnalysisReferee referee(incumbent);
  const std::size_t head_start = steps_worth(worst_error(incumbent.quality())) / steps_saved;
  PrimalDual point{referee.first_x(), {}};
  const double typical = problem.analysis->mean_penalty(point.x);
  const bool is_denoising = !problem.loss.is_exact() && is_identity(*problem.a);
  std::unique_ptr<Splitting> splitting =
      is_denoising ? nullptr : circulant_splitting(referee, typical, context);
  if (!splitting)
    splitting = std::make_unique<AnalysisSplitting>(referee, typical, is_denoising, head_start);
  if (head_start > 0) {
    point = {incumbent.x(), incumbent.p()};
    scale(-1, point.y);
    point.y.insert(point.y.end(), incumbent.y().begin(), incumbent.y().end());
  }
  if (point.y.empty()) point.y = zeros(splitting->coupling().rows());
  point.y.resize(splitting->coupling().rows());
  limits.head_start = head_start;
  run_splitting(*splitting, point, limits, context);
}

}  // namespace krylp
