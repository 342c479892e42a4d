// An analysis problem as a saddle point. The engine's dual holds q = −p, in the dual ball. Where
// the proximal map of the loss, the bounds and the ridge together is simple, that is f, and K is D.
// Otherwise f has no loss, K is [D; S], and y follows q.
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

// The first step, as a share of the typical entry of D x over the bound on DᵀD.
constexpr double first_step_share = 0.3;
// Denoising is strongly convex, so its step falls as λ times this over the steps taken, as in
// Chambolle and Pock's accelerated method.
constexpr double denoising_pace = 2;

// These problems reach a given error in about this many times fewer steps than a decomposition.
constexpr std::size_t steps_saved = 30;

bool is_identity(const LinearOperator& s) {
  if (s.rows() != s.columns()) return false;
  Vector probe = zeros(s.columns());
  Vector image = zeros(s.rows());
  Random(1).fill(probe);
  s.apply(probe, image);
  return image == probe;
}

// x⁺ = v + share · (b − v) with v = x + step · pull: the data term's proximal map where S is I.
KRYLP_VECTORISED void reflect_toward_data(Piece piece, double step, double share, const double* b,
                                          Anchored x, double* pull) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j) {
    const double v = x.point[j] + step * pull[j];
    x.move(j, pull[j] = 2 * (v + share * (b[j] - v)) - x.point[j]);
  }
}

// x⁺ = x + step · pull.
KRYLP_VECTORISED void reflect_freely(Piece piece, double step, Anchored x, double* pull) {
#pragma omp simd
  for (std::size_t j = piece.begin; j < piece.end; ++j)
    x.move(j, pull[j] = x.point[j] + 2 * step * pull[j]);
}

class AnalysisSplitting final : public Splitting {
 public:
  AnalysisSplitting(AnalysisReferee& referee, double typical_penalty, bool is_denoising,
                    std::size_t head_start)
      : referee_(referee),
        problem_(referee.problem()),
        own_(*problem_.penalty),
        s_(*problem_.a),
        d_(*problem_.analysis->d),
        s_metric_(referee.s_metric()),
        d_size_(referee.d_size()),
        is_denoising_(is_denoising),
        y_(zeros(is_fused() ? 0 : s_.rows())),
        steps_(head_start),
        step_(first_step_share * typical_penalty / d_size_) {
    // Two blocks of K share the room that the primal step leaves.
    if (!is_fused() &&
        (!s_metric_.is_exact() || !own_.is_null() || problem_.loss.outliers() != nullptr)) {
      stack_ = stack_products({borrowed(d_), borrowed(s_)});
      metric_growth_ = 2;
    }
    if (is_fused()) step_ = denoising_step(problem_.loss.lambda());
  }

  [[nodiscard]] const LinearOperator& coupling() const override { return stack_ ? *stack_ : d_; }

  void reflect_primal(Anchored x, View pull) override {
    ++steps_;
    if (is_fused() && !own_.is_null()) {
      // The loss and the step's own term make one square, about a point between their centres.
      const double lambda = problem_.loss.lambda();
      for_pieces(pull.size(), [&](Piece piece) {
        for (std::size_t j = piece.begin; j < piece.end; ++j)
          pull[j] += (problem_.b[j] - x.point[j]) / lambda;
      });
      return own_.reflect(step_ * lambda / (step_ + lambda), x, pull);
    }
    if (!own_.is_null()) return own_.reflect(step_, x, pull);
    if (is_fused()) {
      return for_pieces(pull.size(), [&](Piece piece) {
        reflect_toward_data(piece, step_, step_ / (step_ + problem_.loss.lambda()),
                            problem_.b.data(), x, pull.data());
      });
    }
    if (!stack_) add_data_pull({x.point, pull.size()}, pull);
    for_pieces(pull.size(), [&](Piece piece) { reflect_freely(piece, step_, x, pull.data()); });
  }

  void reflect_dual(Anchored y, View image) override {
    const std::size_t split = d_.rows();
    problem_.analysis->penalty->reflect_in_ball(1 / (metric_growth_ * step_ * d_size_), y,
                                                image.first(split));
    if (stack_)
      problem_.loss.reflect_dual(problem_.b, s_metric_, metric_growth_ * step_,
                                 {y.point + split, y.anchor + split, y.keep}, image.subspan(split));
  }

  Lengths lengths(const Move& move, ConstView pulled) override {
    const ConstView dq = move.y.first(d_.rows());
    const double dual =
        d_size_ * dot(dq, dq) + (stack_ ? s_metric_.squared_length(move.y.subspan(dq.size())) : 0);
    return {dot(move.x, move.x) / step_, metric_growth_ * step_ * dual,
            step_ * dot(pulled, pulled)};
  }

  void enlarge_dual_metric(double factor) override { metric_growth_ *= factor; }

  Verdict review(const PrimalDual& point, std::size_t effort) override {
    const ConstView dual = point.y;
    // With no bounds or ridge, the repair finds the y of denoising from p.
    Vector y = !is_fused()      ? copied(stack_ ? dual.last(s_.rows()) : y_)
               : own_.is_null() ? zeros(s_.rows())
                                : problem_.residual_at(point.x);
    if (is_fused()) problem_.loss.to_gradient(y);
    return referee_.review(point.x, std::move(y), dual.first(d_.rows()), effort);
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
  [[nodiscard]] bool is_fused() const { return is_denoising_ && problem_.loss.is_squares(); }
  [[nodiscard]] double denoising_step(double lambda) const {
    return denoising_pace * lambda / (denoising_pace + static_cast<double>(steps_));
  }

  // The data term's proximal map at v = x + step · pull is v + step · Sᵀy, for the y that is set
  // here.
  void add_data_pull(ConstView x, View pull) {
    const Scratch signal(x.size());
    for_pieces(x.size(), [&, step = step_](Piece piece) {
      for (std::size_t j = piece.begin; j < piece.end; ++j) signal[j] = x[j] + step * pull[j];
    });
    s_.apply(signal, y_);
    scale_and_add(problem_.b, -1, y_);
    if (problem_.loss.is_ball()) scale(std::max(0.0, 1 - problem_.loss.sigma() / norm(y_)), y_);
    s_metric_.solve(step_, problem_.loss.lambda(), y_);
    s_.apply_transpose(y_, signal);
    add_scaled(1, signal, pull);
  }

  AnalysisReferee& referee_;
  const Problem& problem_;
  const Penalty& own_;  ///< The bounds and the ridge.
  const LinearOperator& s_;
  const LinearOperator& d_;
  DualMetric& s_metric_;
  double d_size_;
  bool is_denoising_;
  OperatorPtr stack_;
  Vector y_;  ///< Of the last proximal map of the data term, unless that is fused.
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
